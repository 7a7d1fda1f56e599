"""From forest rewritings to tree queries and ground queries (the paper's def:rollingUp and def:transformations)."""

from collections.abc import Iterable, Iterator
from itertools import permutations

from cqasp.logic.concepts import THING, Concept, Linked, Some, conjunction
from cqasp.logic.queries import Atom, ConceptAtom, RoleAtom, substitute
from cqasp.logic.roles import Role
from cqasp.logic.terms import is_variable
from cqasp.rewriting.flat.query import FlatQuery

Ground = tuple[Atom, ...]
"""Concept and role atoms over individuals, in a fixed order."""


def query_concept(forest: FlatQuery, term: str, parent: str | None = None) -> Concept:
    """con(q, t): the tree at `term`, away from `parent` and from the roots, as a concept.

    Operands are sorted, so that trees of the same shape give equal concepts.
    """
    children: dict[str, set[Role]] = {}
    for name, start, end in forest.edges:
        for here, there, role in ((start, end, Role(name)), (end, start, Role(name, True))):
            if here == term and there != parent and there not in forest.roots:
                children.setdefault(there, set()).add(role)
    operands = {label.concept for label in forest.labels if label.term == term} - {THING}
    for child, roles in children.items():
        filler = query_concept(forest, child, term)
        operands.add(Some(min(roles), filler) if len(roles) == 1 else Linked(tuple(sorted(roles)), filler))
    return conjunction(sorted(operands, key=repr))


def tree_queries(forest: FlatQuery) -> Iterator[Concept]:
    """The concepts of a forest rewriting without roots, rolled up into each of its variables. With roots, none."""
    if not forest.roots:
        yield from dict.fromkeys(query_concept(forest, term) for term in forest.terms)


def rolled_up(forest: FlatQuery) -> tuple[Atom, ...]:
    """The atoms between the roots, and each root's tree as a concept atom. ⊤ is left out unless it is all there is."""
    roots = forest.roots
    atoms: list[Atom] = [RoleAtom(*edge) for edge in forest.edges if edge[1] in roots and edge[2] in roots]
    trees = [ConceptAtom(query_concept(forest, root), root) for root in roots]
    return (*atoms, *(tree for tree in trees if tree.concept != THING)) or tuple(trees)


def groundings(forest: FlatQuery, individuals: Iterable[str]) -> Iterator[tuple[dict[str, str], Ground]]:
    """Each ground mapping τ, with ground(q, R, τ). Distinct roots go to distinct individuals."""
    if not forest.roots or forest.equates_individuals:
        return
    atoms = rolled_up(forest)
    variables = [root for root in forest.roots if is_variable(root)]
    others = [name for name in dict.fromkeys(individuals) if name not in forest.roots]
    for names in permutations(others, len(variables)):
        mapping = dict(zip(variables, names, strict=True))
        yield mapping, tuple(sorted((substitute(atom, mapping) for atom in atoms), key=_place))


def ground_queries(forest: FlatQuery, individuals: Iterable[str]) -> Iterator[Ground]:
    """The distinct ground queries of a forest rewriting with roots. Without roots, none."""
    seen: set[Ground] = set()
    for _, ground in groundings(forest, individuals):
        if ground not in seen:
            seen.add(ground)
            yield ground


def _place(atom: Atom) -> tuple[str, tuple[str, ...]]:
    """A total order on one ground query, which has at most one concept atom for each individual."""
    return (atom.role if isinstance(atom, RoleAtom) else "", atom.terms)
