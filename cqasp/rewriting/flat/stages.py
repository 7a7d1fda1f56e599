"""Collapsings, and split, loop and forest rewritings (the paper's def:rewriting), as lazy streams.

One departure: a path may stop at an individual of the query, where the paper allows variables only. A ground mapping
is injective, so no variable could stand in for that individual, and matches that pass through it would be lost.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator
from enum import Enum
from functools import cache
from itertools import combinations

from cqasp import limits
from cqasp.logic.roles import Hierarchy, Role
from cqasp.rewriting.flat.paths import Budget, Options, Replacements
from cqasp.rewriting.flat.query import FlatQuery, connected, partitions


class Stage(Enum):
    """The stages, in the order in which they apply."""

    COLLAPSING = "collapsing"
    SPLIT = "split"
    LOOP = "loop"
    FOREST = "forest"


class FlatRewriter:
    """Lists the results of each stage, without isomorphic repeats, in a fixed order with the smallest changes first.

    All the listings of one rewriter share a budget of `steps`; past it they raise `LimitError`.

    Most of the paper's rewritings only lengthen a path that another one has already. With `lean`, just those are
    listed that its completeness proof can pick: paths of maximal transitive sub-roles that visit no term twice, stop
    at roots in a split rewriting, and add variables only as branching points in a forest rewriting.
    """

    def __init__(self, hierarchy: Hierarchy, *, lean: bool = False, steps: int = limits.FLAT_STEPS) -> None:
        self.budget = Budget(steps, lean=lean)
        self._hierarchy = hierarchy
        self._lean = lean
        self._roles = cache(self._transitive_sub_roles)

    def apply(self, stage: Stage, query: FlatQuery) -> Iterator[FlatQuery]:
        """The results of one stage for one result of the stage before it."""
        stages = (self.collapsings, self.split_rewritings, self.loop_rewritings, self.forest_rewritings)
        return stages[list(Stage).index(stage)](query)

    def stream(self, query: FlatQuery, last: Stage, first: Stage = Stage.COLLAPSING) -> Iterator[FlatQuery]:
        """The results of the stages from `first` to `last` together: by default co(q), sr(q), lr(q) or fr(q)."""
        order = list(Stage)
        if order.index(last) <= order.index(first):
            return self.apply(last, query)
        before = self.stream(query, order[order.index(last) - 1], first)
        return _distinct(result for earlier in before for result in self.apply(last, earlier))

    def collapsings(self, query: FlatQuery) -> Iterator[FlatQuery]:
        """Every way to make terms equal. The query itself comes first."""
        for partition in partitions(query.terms):
            self.budget.spend()
            yield query.collapsed(partition)

    def split_rewritings(self, collapsing: FlatQuery) -> Iterator[FlatQuery]:
        """Each atom stays, or becomes a path of two or three; each result comes with each of its root splittings."""
        options = Options(self._roles, range(1, 3), 2 * len(collapsing.edges), may_revisit=not self._lean)
        results = Replacements(collapsing, collapsing.edges, options, self.budget)
        if self._lean:
            rooted = (query.with_roots(stops.union(query.roots)) for query, stops in results)
        else:
            rooted = (query for query, _ in results)
        return _distinct(split for query in _distinct(rooted) for split in self._root_splittings(query))

    def loop_rewritings(self, split: FlatQuery) -> Iterator[FlatQuery]:
        """Each loop at a term that is no root goes to a neighbour and back. A loop of a simple role cannot."""
        loops = [edge for edge in split.edges if edge[1] == edge[2] and edge[1] not in split.roots]
        options = Options(self._roles, range(1, 2), len(loops), may_keep=False, may_revisit=not self._lean)
        return _distinct(query for query, _ in Replacements(split, loops, options, self.budget))

    def forest_rewritings(self, loop: FlatQuery) -> Iterator[FlatQuery]:
        """Each atom within a tree stays, or becomes a path. Only the forest-shaped results are listed."""
        if loop.equates_individuals or not _is_root_splitting(loop, loop.roots):
            return iter(())
        inside = [edge for edge in loop.edges if edge[1] not in loop.roots or edge[2] not in loop.roots]
        if self._lean:
            # A tree with n leaves has at most n - 2 branching points, and a path meets each term's branch once.
            size = len(loop.terms) - max(len(loop.roots) - 1, 0)
            options = Options(self._roles, range(1, size - 1), max(size - 2, 0), may_revisit=False, forest=True)
        else:
            options = Options(self._roles, range(loop.variable_count), loop.variable_count, forest=True)
        results = (query for query, _ in Replacements(loop, inside, options, self.budget))
        return _distinct(query for query in results if not self._lean or _branches(query, len(loop.fresh)))

    def _root_splittings(self, query: FlatQuery) -> Iterator[FlatQuery]:
        free = [term for term in query.terms if term not in query.roots]
        for size in range(len(free) + 1):
            for chosen in combinations(free, size):
                self.budget.spend()
                if _is_root_splitting(query, roots := {*query.roots, *chosen}):
                    yield query.with_roots(roots)

    def _transitive_sub_roles(self, name: str) -> tuple[Role, ...]:
        if self._lean:
            return self._hierarchy.shortcuts(Role(name))
        return tuple(sorted(self._hierarchy.below(Role(name)) & self._hierarchy.transitive))


def _is_root_splitting(query: FlatQuery, roots: Collection[str]) -> bool:
    """Whether no two roots reach the same term without passing another root."""
    if len(roots) < 2:
        return True
    links = (edge[1:] for edge in query.edges if edge[1] not in roots or edge[2] not in roots)
    return len(connected(query.terms, links)) == len(roots)


def _branches(query: FlatQuery, old: int) -> bool:
    """Whether each fresh variable after the first `old` ones has three neighbours or more."""
    return all(
        len({term for edge in query.edges if variable in edge[1:] for term in edge[1:]} - {variable}) >= 3
        for variable in query.fresh[old:]
    )


def _distinct(queries: Iterable[FlatQuery]) -> Iterator[FlatQuery]:
    seen: set[Hashable] = set()
    for query in queries:
        if (key := query.key()) not in seen:
            seen.add(key)
            yield query
