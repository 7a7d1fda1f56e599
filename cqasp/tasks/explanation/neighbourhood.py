"""The assertions of a knowledge base, nearest first, so that an explanation is found without reading them all."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from math import log2

from cqasp.logic.axioms import Axiom, Statement, terms_in
from cqasp.logic.concepts import Atomic
from cqasp.logic.facts import Column, Facts
from cqasp.logic.queries import ConceptAtom, RoleAtom

_TERM = -1
"""In the queue, this stands in place of a group's number for the term itself."""


def column_samples(facts: Facts) -> Iterator[Statement]:
    """For each column, a statement that stands for all of it."""
    yield from (Statement(ConceptAtom(Atomic(name), "")) for name in facts.classes)
    yield from (Statement(RoleAtom(name, "", "")) for name in facts.roles)


class Neighbourhood:
    """An index from terms to the columns that `samples` stand for, and to `others`, which are assertions too.

    A term's assertions fall into groups, by predicate and position. A step through a group costs the logarithm of its
    size. So a department's one university comes early, and its thousand members late.
    """

    def __init__(self, facts: Facts, samples: Sequence[Axiom], others: Sequence[Statement]) -> None:
        self._facts = facts
        self._terms = list(facts.numbers)
        self._groups: list[Callable[[int], Statement]] = [others.__getitem__]
        ends: list[Sequence[int]] = []
        for sample in samples:
            if isinstance(sample, RoleAtom):
                column = facts.roles[sample.role]
                self._groups += [self._reader(sample.role, column)] * 2
                ends += [column.subjects, column.objects]
            elif isinstance(sample, ConceptAtom) and isinstance(sample.concept, Atomic):
                column = facts.classes[sample.concept.name]
                self._groups.append(self._reader(sample.concept.name, column))
                ends.append(column.subjects)
        width = len(self._groups)
        self._touching: list[list[int]] = [[] for _ in self._terms]
        """For each term, `row * width + group` for each of its assertions."""
        for group, terms in enumerate(ends, 1):
            for term, code in zip(terms, range(group, group + len(terms) * width, width), strict=True):
                self._touching[term].append(code)
        for row, (axiom, _) in enumerate(others):
            for name in terms_in(axiom):
                self._touching[facts.numbers[name]].append(row * width)

    def nearest_first(self, starts: Mapping[str, float]) -> Iterator[Statement]:
        """Every assertion once. `starts` has terms with their initial costs; what they do not reach comes last."""
        numbers = self._facts.numbers
        queue: list[tuple[float, int, int, Sequence[int]]] = sorted(
            (cost, numbers[term], _TERM, ()) for term, cost in starts.items() if term in numbers
        )
        reached: set[int] = set()
        seen: set[Axiom] = set()
        for unreached in range(len(self._terms) + 1):
            while queue:
                cost, term, group, rows = heappop(queue)
                if group == _TERM and term not in reached:
                    reached.add(term)
                    for own, its_rows in self._grouped(term).items():
                        heappush(queue, (cost + log2(len(its_rows)), term, own, its_rows))
                for statement in map(self._groups[group], rows):
                    if statement.axiom not in seen:
                        seen.add(statement.axiom)
                        yield statement
                        ends = {numbers[name] for name in terms_in(statement.axiom)} - reached
                        for end in ends:
                            heappush(queue, (cost + 1 + log2(len(ends)), end, _TERM, ()))
            if unreached < len(self._terms):
                queue.append((0.0, unreached, _TERM, ()))

    def _grouped(self, term: int) -> dict[int, list[int]]:
        groups = defaultdict(list)
        for code in self._touching[term]:
            row, group = divmod(code, len(self._groups))
            groups[group].append(row)
        return groups

    def _reader(self, name: str, column: Column) -> Callable[[int], Statement]:
        def statement(row: int) -> Statement:
            subject, source = self._terms[column.subjects[row]], self._facts.source(column.origins[row])
            if column.objects:
                return Statement(RoleAtom(name, subject, self._terms[column.objects[row]]), source)
            return Statement(ConceptAtom(Atomic(name), subject), source)

        return statement
