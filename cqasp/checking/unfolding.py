"""Exact sets of elements of the infinite unfolding, and the operations of roles on them.

What holds at an unnamed element depends on its ancestors. So a node is split in two whenever a restriction gets
something from some of its parents and not from others. After that all the elements of one node agree on the
restriction, and a finite set of nodes is its exact extension.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Set
from itertools import chain
from typing import NamedTuple

from cqasp import limits
from cqasp.checking.structure import Structure, UncheckableError, closure
from cqasp.errors import LimitError
from cqasp.logic.roles import Role


class Extension(NamedTuple):
    """A set of nodes at the time when there were `age` of them. `Unfolding.nodes` adds the copies made since."""

    members: Set[int]
    age: int


class Unfolding:
    """The structure's graph, split as far as the sets computed so far need. Splitting never changes what it unfolds to.

    A node that the individuals no longer lead to is dead. It may stay in an extension, where it means nothing.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.children = list(structure.children)
        self._first_copy = len(self.children)
        self.unnamed: Set[int] = set(range(structure.size, self._first_copy))
        """The live nodes other than individuals."""
        self._sources: list[int] = []
        self._kinds: dict[int, int] = {}
        self._copies: dict[int, list[int]] = defaultdict(list)

    def origin(self, node: int) -> int:
        """The structure's node that this one is, or is a copy of."""
        return self._kinds.get(node, node)

    def is_live(self, node: int) -> bool:
        return node < self.structure.size or node in self.unnamed

    def describe(self, node: int) -> str:
        return self.structure.describe(self.origin(node))

    def given(self, nodes: Set[int]) -> Extension:
        """The extension with these nodes of the structure."""
        return Extension(nodes, self._first_copy)

    def now(self, nodes: Set[int]) -> Extension:
        """The extension with these nodes of the graph as it is now."""
        return Extension(nodes, len(self.children))

    def nodes(self, extension: Extension) -> Set[int]:
        if extension.age == len(self.children):
            return extension.members
        found = set(extension.members)
        for copy in range(extension.age, len(self.children)):
            if self._sources[copy - self._first_copy] in found:
                found.add(copy)
        return found

    def links(self, role: Role) -> Iterator[tuple[int, int, int]]:
        """Each live parent with a child along the role, and how many such children it has."""
        for kind, position, number in self.structure.links.get(role, ()):
            for parent in (kind, *self._copies.get(kind, ())):
                if self.is_live(parent):
                    yield parent, self.children[parent][position], number

    def some(self, role: Role, filler: Extension) -> Extension:
        """The elements with a neighbour in the filler: along an edge, or along a path of a transitive sub-role."""
        shortcuts = self.structure.shortcuts(role)
        ways = [self._reaching(transitive, filler) for transitive in shortcuts]
        if role not in shortcuts:
            ways.append(self.at_least(1, (role,), filler))
        return self.now(set().union(*map(self.nodes, ways)))

    def at_least(self, number: int, roles: Collection[Role], filler: Extension) -> Extension:
        """The elements with so many fillers, one or more, that an explicit edge with all the roles leads to."""
        structure = self.structure
        first, *others = roles
        below_filler = self._split(frozenset(roles), self.nodes(filler), inherit=False)
        fillers = self.nodes(filler)
        counts = Counter(below_filler)
        for parent, child, children in self.links(first):
            if child in fillers and structure.down[self.origin(child)].issuperset(others):
                counts[parent] += children
        sources = structure.edges(first.inverse)
        for end in sources.keys() & fillers:
            counts.update(sources[end].intersection(*(structure.edges(role.inverse).get(end, ()) for role in others)))
        return self.now({node for node, count in counts.items() if count >= number})

    def linked(self, roles: Collection[Role], filler: Extension) -> Extension:
        """∃(r ⊓ s ⊓ …).C, where a simple role keeps the neighbour one edge away."""
        structure = self.structure
        simple = next((role for role in roles if not structure.shortcuts(role)), None)
        if simple is None:
            raise UncheckableError("it joins roles that all have transitive sub-roles")
        found = set(self.nodes(self.at_least(1, roles, filler)))
        fillers, looping = self.nodes(filler), {role: self.nodes(self.looping(role)) for role in roles}

        def related(role: Role, start: int, end: int) -> bool:
            if start == end:
                return start in looping[role]
            paths = (structure.reaches(transitive, start, end) for transitive in structure.shortcuts(role))
            return end in structure.edges(role).get(start, ()) or any(paths)

        for start, ends in structure.edges(simple).items():
            if any(all(related(role, start, end) for role in roles) for end in ends & fillers):
                found.add(start)
        return self.now(found)

    def looping(self, role: Role) -> Extension:
        """The elements that are their own neighbours."""
        structure = self.structure
        found = {node for node, ends in structure.edges(role).items() if node in ends}
        for transitive in structure.shortcuts(role):
            found |= structure.on_cycles(transitive)
            for parent, position, _ in structure.links.get(transitive, ()):
                child = structure.children[parent][position]
                if transitive in structure.up[child]:
                    found.update((parent, child))
        return self.given(found)

    def _reaching(self, transitive: Role, filler: Extension) -> Extension:
        """The elements from which a path of one or more edges leads into the filler.

        A shortest such path goes up, then between individuals, then down; or it is one step away and back. The later
        parts are a least fixpoint on the graph as it is. The way up is what a parent contributes.
        """
        structure, fillers = self.structure, self.nodes(filler)
        parents: dict[int, list[int]] = defaultdict(list)
        returning = set()
        for parent, child, _ in self.links(transitive):
            parents[child].append(parent)
            if parent in fillers and transitive in structure.up[self.origin(child)]:
                returning.add(parent)
        sources = structure.edges(transitive.inverse)
        found = returning | closure(fillers, lambda node: parents.get(node) or sources.get(node, ()))
        without_ascent = self.now(found)
        ascending = self._split(frozenset({transitive}), fillers | found, inherit=True)
        return self.now(ascending | self.nodes(without_ascent))

    def _split(self, roles: frozenset[Role], givers: Set[int], *, inherit: bool) -> set[int]:
        """Give the givers copies of those children that have all the roles up to them, and return the copies.

        With `inherit`, every such copy is a giver too.
        """
        queue = list({parent for parent, _, _ in self.links(min(roles).inverse) if parent in givers})
        if not queue:
            return set()
        before = list(self.children)
        copies: dict[int, int] = {}
        for parent in queue:
            row = self.children[parent]
            for child in row:
                if child not in copies and roles <= self.structure.up[self.origin(child)]:
                    copies[child] = self._copy(child, before[child])
                    if inherit or child in givers:
                        queue.append(copies[child])
            self.children[parent] = tuple(copies.get(child, child) for child in row)
        tops = set(chain.from_iterable(self.children[: self.structure.size]))
        self.unnamed = tops | closure(tops, self.children.__getitem__)
        for kind in {self.origin(child) for child in copies}:
            self._copies[kind] = [copy for copy in self._copies[kind] if copy in self.unnamed]
        return set(copies.values())

    def _copy(self, node: int, children: tuple[int, ...]) -> int:
        if len(self._sources) >= limits.CHECK_TYPES:
            raise LimitError(
                f"The checker would split the countermodel's types more than {limits.CHECK_TYPES:,} times.",
                "Check a smaller knowledge base or query.",
            )
        copy = len(self.children)
        self.children.append(children)
        self._sources.append(node)
        self._kinds[copy] = self.origin(node)
        self._copies[self.origin(node)].append(copy)
        return copy
