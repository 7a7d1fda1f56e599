"""Replacing role atoms by paths of transitive sub-roles: what split, loop and forest rewriting have in common."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from cqasp.errors import LimitError
from cqasp.logic.roles import Role
from cqasp.rewriting.flat.query import Edge, FlatQuery


class Budget:
    """Counts the candidates tried, so that a listing ends even where it finds nothing new."""

    def __init__(self, steps: int, *, lean: bool) -> None:
        self._limit = steps
        self._lean = lean
        self._spent = 0

    def spend(self) -> None:
        self._spent += 1
        if self._spent > self._limit:
            lean = "" if self._lean else " With --lean, the rewritings that the proof does not use are left out."
            raise LimitError(
                f"listing the paper's rewritings takes more than {self._limit:,} steps",
                f"Use a smaller query or fewer individuals, or the shared rules of the default mode.{lean}",
            )


@dataclass(frozen=True, slots=True)
class Options:
    """What a stage may do with an atom. A path is measured by its stops, the terms between its two ends."""

    roles: Callable[[str], Sequence[Role]]
    """For a property, the roles that a path may have."""
    stops: range
    fresh: int
    """The most variables that all the paths together may add."""
    may_keep: bool = True
    may_revisit: bool = True
    """Whether a stop may be an end, or an earlier stop, of its path."""
    forest: bool = False
    """Whether only forest-shaped results are wanted."""


class _Draft(NamedTuple):
    """A result under way. `trees` labels each term with its connected part; all roots start out as one part."""

    edges: tuple[Edge, ...]
    trees: Mapping[str, str]
    fresh: int = 0
    stops: frozenset[str] = frozenset()


class Replacements:
    """All results of replacing some of a query's atoms, each with the stops of its paths; fewest stops first.

    A stop is a term of the query, a fresh variable that is in use, or the first one that is not: so no two choices
    differ in the naming alone. Different choices can still give the same atoms.
    """

    def __init__(self, query: FlatQuery, chosen: Sequence[Edge], options: Options, budget: Budget) -> None:
        self._query = query
        self._chosen = [edge for edge in chosen if options.roles(edge[0]) or not options.may_keep]
        self._options = options
        self._budget = budget
        self._terms = query.terms
        self._names = tuple(islice(query.unused_variables(), options.fresh))

    def __iter__(self) -> Iterator[tuple[FlatQuery, frozenset[str]]]:
        query = self._query
        draft: _Draft | None = _Draft((), dict.fromkeys(query.roots, ""))
        for edge in query.edges:
            if draft and edge not in self._chosen:
                draft = self._add(draft, edge)
        if draft is None:
            return
        for stops in range(self._most(len(self._chosen)) + 1):
            for done in self._complete(draft, 0, stops, set()):
                yield replace(query, edges=done.edges, fresh=query.fresh + self._names[: done.fresh]), done.stops

    def _most(self, atoms: int) -> int:
        return atoms * max(self._options.stops, default=0)

    def _complete(self, draft: _Draft, index: int, stops: int, seen: set[Hashable]) -> Iterator[_Draft]:
        """The ways to deal with the atoms from `index` on, with exactly this many stops."""
        state = (index, stops, frozenset(draft.edges), None if self._options.may_revisit else draft.stops)
        if state in seen:
            return
        seen.add(state)
        if index == len(self._chosen):
            yield draft
            return
        edge = self._chosen[index]
        later = self._most(len(self._chosen) - index - 1)
        if self._options.may_keep and stops <= later and (kept := self._add(draft, edge)):
            yield from self._complete(kept, index + 1, stops, seen)
        for here in self._options.stops:
            if 0 <= stops - here <= later:
                for role in self._options.roles(edge[0]):
                    for longer in self._walk(draft, role, edge[1:2], edge[2], here):
                        yield from self._complete(longer, index + 1, stops - here, seen)

    def _walk(self, draft: _Draft, role: Role, path: tuple[str, ...], end: str, stops: int) -> Iterator[_Draft]:
        """The ways to lead the path on to `end`, through this many further stops."""
        if not stops:
            if done := self._add(draft, _edge(role, path[-1], end)):
                yield done
            return
        unused = self._names[draft.fresh : draft.fresh + 1]
        for stop in (*unused, *self._terms, *self._names[: draft.fresh]):
            if not self._options.may_revisit and (stop == end or stop in path):
                continue
            if longer := self._add(draft, _edge(role, path[-1], stop)):
                longer = _Draft(longer.edges, longer.trees, draft.fresh + (stop in unused), draft.stops | {stop})
                yield from self._walk(longer, role, (*path, stop), end, stops - 1)

    def _add(self, draft: _Draft, edge: Edge) -> _Draft | None:
        """The draft with one more atom, or None if it can no longer become the forest that is wanted."""
        self._budget.spend()
        if edge in draft.edges:
            return draft
        trees, (_, start, end), roots = draft.trees, edge, self._query.roots
        if self._options.forest and not (start in roots and end in roots):
            kept, merged = trees.get(start, start), trees.get(end, end)
            if kept != merged:
                trees = {term: kept if tree == merged else tree for term, tree in trees.items()}
                trees[start] = trees[end] = kept
            elif not any(other[1:] in ((start, end), (end, start)) for other in draft.edges):
                return None
        return _Draft((*draft.edges, edge), trees, draft.fresh, draft.stops)


def _edge(role: Role, start: str, end: str) -> Edge:
    return (role.name, end, start) if role.inverted else (role.name, start, end)
