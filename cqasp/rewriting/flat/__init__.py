"""The rewriting of Glimm, Horrocks, Lutz and Sattler with every result listed, for teaching and as a second opinion.

>>> from cqasp.logic.queries import RoleAtom
>>> from cqasp.logic.roles import Hierarchy
>>> rewriter = FlatRewriter(Hierarchy())
>>> query = FlatQuery.of([RoleAtom("r", "?x", "?y")])
>>> [len(list(rewriter.stream(query, stage))) for stage in Stage]
[2, 6, 5, 5]
"""

from cqasp.rewriting.flat.query import FlatQuery, components
from cqasp.rewriting.flat.rolling import Ground, ground_queries, query_concept, rolled_up, tree_queries
from cqasp.rewriting.flat.stages import FlatRewriter, Stage

__all__ = [
    "FlatQuery",
    "FlatRewriter",
    "Ground",
    "Stage",
    "components",
    "ground_queries",
    "query_concept",
    "rolled_up",
    "tree_queries",
]
