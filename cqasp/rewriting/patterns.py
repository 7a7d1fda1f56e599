"""Root patterns: the ways in which a match can lie over the individuals (the paper's split rewriting).

Some existential variables stand for individuals. The others form connected *blocks*, each at or below one individual,
its root. An atom that leaves a block passes through the root. What is left is a rule body over individuals alone, so
grounding it gives the paper's ground queries.
"""

from collections.abc import Container, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

from cqasp.logic.roles import Hierarchy, Role
from cqasp.normal.atoms import Atom, Equal, Label, Link, Term, link, replace, variables
from cqasp.normal.formulas import ANY
from cqasp.normal.shapes import Shapes
from cqasp.rewriting.graphs import components, connected_sets, links_at, quotient, touching
from cqasp.rewriting.states import HERE, States

Pattern = tuple[Atom, ...]
Block = frozenset[str]


class Part(NamedTuple):
    """A connected part of a conjunctive query. It matches when one of its patterns does, or `tree` holds somewhere."""

    variables: tuple[str, ...]
    patterns: tuple[Pattern, ...]
    tree: int | None = None

    @property
    def alternatives(self) -> tuple[Pattern, ...]:
        return self.patterns if self.tree is None else ((Label(self.tree, ("?root",)),), *self.patterns)


class Disjunct(NamedTuple):
    head: tuple[str, ...]
    parts: tuple[Part, ...]


class Goal(NamedTuple):
    """A rewritten union of conjunctive queries."""

    arity: int
    disjuncts: tuple[Disjunct, ...]

    def atoms(self) -> Iterator[Atom]:
        return (
            atom for _, parts in self.disjuncts for part in parts for pattern in part.alternatives for atom in pattern
        )


class Patterns:
    """Rewrites simplified queries.

    `linking` has the properties that can join two individuals, and `at_roots` the names that one can have.
    """

    def __init__(
        self, states: States, shapes: Shapes, hierarchy: Hierarchy, linking: set[str], at_roots: Container[object]
    ) -> None:
        self._at_roots = at_roots
        self._states = states
        self._hierarchy = hierarchy
        self._linking = linking
        self._unnamed = {role.name for role in shapes.roles}

    def disjunct(self, head: tuple[str, ...], atoms: list[Atom], rooted: frozenset[str]) -> Disjunct:
        parts = [self._part(touching(atoms, part), head, rooted) for part in components(atoms, variables(atoms))]
        if ground := tuple(atom for atom in atoms if not variables([atom])):
            parts.append(Part((), (ground,)))
        self._states.finish()
        return Disjunct(head, tuple(parts))

    def _part(self, atoms: list[Atom], head: tuple[str, ...], rooted: frozenset[str]) -> Part:
        free = [variable for variable in variables(atoms) if variable not in rooted]
        roles = {v: {atom.role for atom in atoms if isinstance(atom, Link) and v in atom.terms} for v in free}
        open_ = [variable for variable in free if roles[variable] <= self._unnamed]
        # A variable without an atom that can join individuals is covered by a block, even where it is the root.
        below = {variable for variable in open_ if roles[variable].isdisjoint(self._linking)}
        below.update(
            v for v in open_ for a in atoms if isinstance(a, Label) and a.terms == (v,) and a.name not in self._at_roots
        )
        floating = all(term in open_ for atom in atoms for term in atom.terms)
        patterns: dict[frozenset[Atom], Pattern] = {}
        for blocks in self._partitions(atoms, open_, below):
            if not (floating and blocks == [frozenset(free)]):
                patterns.update((frozenset(pattern), pattern) for pattern in self._patterns(atoms, blocks))
        shown = tuple(variable for variable in variables(atoms) if variable in head)
        return Part(shown, tuple(patterns.values()), self._states.anywhere(atoms) if floating else None)

    def _bridges(self, atom: Link) -> list[Role]:
        """The roles along which the atom can run from one individual's tree into another's."""
        return [role for role in self._hierarchy.shortcuts(Role(atom.role)) if role.name in self._linking]

    def _partitions(self, atoms: list[Atom], open_: list[str], below: set[str]) -> Iterator[list[Block]]:
        """The ways to put some of the `open_` variables, and all that are `below`, into blocks that can match.

        An atom that cannot run between two trees is rigid: what it joins to a block is in the block, or an individual.
        """
        links = [atom for atom in atoms if isinstance(atom, Link)]
        rigid = [atom for atom in links if not self._bridges(atom)]
        nodes = components([atom for atom in rigid if below.issuperset(atom.terms)], open_)
        graph, bound = quotient(links, nodes), quotient(rigid, nodes)
        viable = cache(lambda block: any(True for _ in self._patterns(touching(atoms, block), [block])))
        stack: list[tuple[frozenset[Block], list[Block]]] = [(frozenset(), [])]
        while stack:
            decided, blocks = stack.pop()
            first = next((node for node in graph if node not in decided), None)
            if first is None:
                yield blocks
                continue
            for chosen in connected_sets(graph, first, decided):
                block = frozenset().union(*chosen)
                roots = {other for node in chosen for other in bound[node]} - chosen
                if all(map(below.isdisjoint, roots)) and viable(block):
                    stack.append((decided | chosen | roots, [*blocks, block]))
            if below.isdisjoint(first):
                stack.append((decided | {first}, blocks))

    def _crossings(self, atom: Link, between_blocks: bool) -> list[Role | None]:
        """A transitive sub-role for a path, or None for one edge from a root to its child."""
        if between_blocks:
            return [*self._bridges(atom)]
        role = Role(atom.role)
        return [*self._hierarchy.shortcuts(role), *([] if role in self._hierarchy.transitive else [None])]

    def _patterns(self, atoms: list[Atom], blocks: list[Block]) -> Iterator[Pattern]:
        root: dict[Term, str] = {variable: f"?root_{min(block)[1:]}" for block in blocks for variable in block}
        outside = [atom for atom in atoms if not any(term in root for term in atom.terms)]
        crossing = [
            atom for atom in atoms if isinstance(atom, Link) and root.get(atom.terms[0]) != root.get(atom.terms[1])
        ]
        options = [self._crossings(atom, all(term in root for term in atom.terms)) for atom in crossing]
        for choice in product(*options):
            inside = {root[min(block)]: [a for a in atoms if block.issuperset(a.terms)] for block in blocks}
            pattern = list(outside)
            for atom, shortcut in zip(crossing, choice, strict=True):
                (subject, object_), role = atom.terms, shortcut or Role(atom.role)
                if subject in root:
                    inside[root[subject]].append(link(role, subject, HERE))
                if object_ in root:
                    inside[root[object_]].append(link(role, HERE, object_))
                ends = root.get(subject, subject), root.get(object_, object_)
                pattern.append(link(role, *ends, True) if shortcut and role.name in self._linking else Equal(ends))
            for variable, sub_query in inside.items():
                body = self._states.body(sub_query) if links_at(sub_query, HERE) else None
                if body is None or not self._states.can_hold(body):
                    break
                pattern += [Label(name, (variable,)) for name in body]
            else:
                yield _tidy(pattern, list(inside))


def _tidy(pattern: list[Atom], roots: list[str]) -> Pattern:
    """Substitute each root that equals another term, and drop what then says nothing."""
    for root in roots:
        equal = (term for atom in pattern if isinstance(atom, Equal) and root in atom.terms for term in atom.terms)
        pattern = replace(pattern, {root: next((term for term in equal if term != root), root)})
    useful = []
    for atom in dict.fromkeys(pattern):
        trivial = (isinstance(atom, Equal) or (isinstance(atom, Link) and atom.or_equal)) and len(set(atom.terms)) == 1
        if not trivial and not (isinstance(atom, Label) and atom.name == ANY):
            useful.append(atom)
    unbound = [variable for variable in variables(pattern) if variable not in variables(useful)]
    return (*useful, *(Label(ANY, (variable,)) for variable in unbound))
