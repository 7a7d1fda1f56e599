"""Single elements of the unfolding, and the roles between them."""

from collections.abc import Iterator, Set

from cqasp.checking.unfolding import Unfolding
from cqasp.logic.roles import Role

Element = tuple[int, ...]
"""The nodes on the way down to an element: from an individual, or from any element of an unnamed node.

Children of one node are alike, and a query cannot tell them apart, so one of them stands for all.
"""


class ExhaustedError(Exception):
    """A search has used up its steps."""


class Walker:
    """Moves through the elements that lie at most `depth` levels below the start of their way down."""

    def __init__(self, unfolding: Unfolding, depth: int, steps: int) -> None:
        self.steps = steps
        """How many are left."""
        self.cut_off = False
        """Whether the depth has hidden an element that was asked for."""
        self._unfolding = unfolding
        self._structure = unfolding.structure
        self._depth = depth
        self._looping: dict[Role, Set[int]] = {}

    def spend(self, steps: int = 1) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise ExhaustedError

    def children(self, element: Element, wanted: Set[int]) -> Iterator[Element]:
        for child in dict.fromkeys(self._unfolding.children[element[-1]]):
            if child in wanted:
                if len(element) > self._depth:
                    self.cut_off = True
                    return
                self.spend(1 + len(element) // 16)
                yield (*element, child)

    def neighbours(self, element: Element, role: Role) -> Iterator[Element]:
        """The elements that the role leads to. One may come several times."""
        shortcuts = self._structure.shortcuts(role)
        if role not in shortcuts:
            yield from self._adjacent(element, role)
        if shortcuts and self.related(element, role, element):
            yield element
        for transitive in shortcuts:
            seen, queue = {element}, [element]
            for here in queue:
                for there in self._adjacent(here, transitive):
                    if there not in seen:
                        seen.add(there)
                        queue.append(there)
                        yield there

    def related(self, start: Element, role: Role, end: Element) -> bool:
        """Whether the role holds from one to the other, at any depth. In a tree, every path contains the direct one."""
        structure, origin = self._structure, self._unfolding.origin
        if start == end:
            if role not in self._looping:
                self._looping[role] = self._unfolding.nodes(self._unfolding.looping(role))
            return start[-1] in self._looping[role]
        shared = 0
        while shared < min(len(start), len(end)) and start[shared] == end[shared]:
            shared += 1
        skipped = max(shared, 1)
        in_trees = [structure.up[origin(node)] for node in start[skipped:]]
        in_trees += [structure.down[origin(node)] for node in end[skipped:]]
        if shared and len(in_trees) == 1 and role in in_trees[0]:
            return True
        if not shared and not in_trees and end[0] in structure.edges(role).get(start[0], ()):
            return True
        return any(
            all(transitive in roles for roles in in_trees)
            and (shared > 0 or structure.reaches(transitive, start[0], end[0], self.spend))
            for transitive in structure.shortcuts(role)
        )

    def breadth(self, element: Element, role: Role) -> tuple[bool, int]:
        """A key by which roles with few neighbours at the element come first."""
        edges = self._structure.edges(role).get(element[0], ()) if len(element) == 1 else ()
        return bool(self._structure.shortcuts(role)), len(edges)

    def _adjacent(self, element: Element, role: Role) -> Iterator[Element]:
        structure, origin = self._structure, self._unfolding.origin
        if len(element) == 1:
            ends = structure.edges(role).get(element[0], ())
            self.spend(len(ends))
            yield from ((end,) for end in ends)
        elif role in structure.up[origin(element[-1])]:
            yield element[:-1]
        row = self._unfolding.children[element[-1]]
        yield from self.children(element, {child for child in row if role in structure.down[origin(child)]})
