"""Match root patterns against a structure, by joins over integer arrays."""

from collections.abc import Collection, Sequence

import numpy as np

from cqasp.logic.roles import Role
from cqasp.normal.atoms import Atom, Equal, Label, Link, Term
from cqasp.normal.formulas import ANY
from cqasp.rewriting.patterns import Goal
from cqasp.rewriting.problem import Problem
from cqasp.solving.bulk.arrays import NONE, Mask, Numbers, classify, contains, distinct, follow, pack, spans, unpack
from cqasp.solving.bulk.structure import Structure

Table = dict[Term, Numbers]
"""Columns of equal length. The column `ROW` says which row of the first table each row comes from."""
ROW = "#"

_PATH_COST = 8
"""A guess at how many more elements a transitive role reaches than its edges do."""


class Joins:
    def __init__(self, problem: Problem, structure: Structure) -> None:
        self._problem = problem
        self._hierarchy = problem.theory.hierarchy
        self._structure = structure

    def answers(self, goal: Goal) -> Numbers:
        """A matrix with a row for each tuple of leaders that the goal answers."""
        found = [np.empty((0, goal.arity), np.int64)]
        for head, parts in goal.disjuncts:
            table = _unit()
            for part in parts:
                matches = [self.match(pattern, part.variables) for pattern in part.alternatives]
                columns = [ROW, *part.variables]
                own = _project({v: np.concatenate([each[v] for each in matches]) for v in columns}, part.variables)
                table = _product(table, {v: own[v] for v in part.variables}, len(own[ROW]))
            found.append(np.array([table[v] for v in head], np.int64).reshape(goal.arity, len(table[ROW])).T)
        rows = np.concatenate(found)
        return rows[classify(rows.T, len(rows))[0]] if len(goal.disjuncts) > 1 else rows

    def check(self, goal: Goal, rows: Numbers) -> tuple[Mask, Numbers]:
        """Which of the tuples the goal answers, and the elements of one match for each of those."""
        answered = np.zeros(len(rows), np.bool_)
        witnesses = [NONE]
        for head, parts in goal.disjuncts:
            left, tables = np.flatnonzero(~answered), []
            for part in parts:
                done = np.zeros(len(rows), np.bool_)
                for pattern in part.alternatives:
                    todo = left[~done[left]]
                    if not len(todo):
                        break
                    seed: Table = {v: self._structure.leader[rows[todo, head.index(v)]] for v in part.variables}
                    tables.append(self.match(pattern, [ROW], {**seed, ROW: todo} if seed else {ROW: todo[:1]}))
                    done[tables[-1][ROW] if seed or not len(tables[-1][ROW]) else todo] = True
                left = left[done[left]]
            answered[left] = True
            if len(left):
                witnesses += [column for table in tables for term, column in table.items() if term != ROW]
        return answered, np.concatenate(witnesses)

    def match(self, pattern: Sequence[Atom], kept: Collection[Term], seed: Table | None = None) -> Table:
        """One match for each combination of values of the `kept` columns. Constants get columns too."""
        table = dict(seed or _unit())
        for constant in {term for atom in pattern for term in atom.terms if isinstance(term, int)}:
            table[constant] = np.full(len(table[ROW]), self._structure.leader[constant])
        atoms, needed = list(pattern), set(table) | set(kept)
        while atoms and len(table[ROW]):
            atom = min(atoms, key=lambda atom: self._cost(atom, table))
            atoms.remove(atom)
            table = self._join(table, atom)
            needed.update(atom.terms)
            still = {*kept, *(term for other in atoms for term in other.terms)}
            if any(isinstance(term, str) and term != ROW for term in needed - still):
                table = _project(table, [term for term in table if term in still])
            needed &= still
        return table if not atoms else dict.fromkeys([ROW, *(term for atom in pattern for term in atom.terms)], NONE)

    def _cost(self, atom: Atom, table: Table) -> tuple[int, float]:
        """Tests come first, then steps from a bound term, then a new start; each time the one with fewest rows."""
        bound = [term in table for term in atom.terms]
        if isinstance(atom, Label):
            return (0, 0) if all(bound) else (2, int(np.count_nonzero(self._structure.label(atom.name))))
        if not isinstance(atom, Link):
            return (0, 0) if any(bound) else (3, 0)
        role = Role(atom.role, bound == [False, True])
        factor = 1 if self._hierarchy.is_simple(role) else _PATH_COST
        if all(bound):
            return 0, factor
        if not any(bound):
            return 2, factor * len(self._structure.pairs((role,)))
        sources = table[atom.terms[role.inverted]]
        step = len(sources) // 256 + 1
        return 1, factor * step * int(spans(self._structure.pairs((role,)), sources[::step])[1].sum())

    def _join(self, table: Table, atom: Atom) -> Table:
        structure = self._structure
        if isinstance(atom, Label):
            (term,), members = atom.terms, structure.label(atom.name)
            return _select(table, members[table[term]]) if term in table else _extend(table, term, members)
        first, second = atom.terms
        inverted = first not in table and second in table
        near, far = (second, first) if inverted else (first, second)
        if near not in table:
            table = _extend(table, near, structure.label(ANY))
        if isinstance(atom, Equal):
            return _select(table, table[near] == table[far]) if far in table else {**table, far: table[near]}
        assert isinstance(atom, Link), "a problem with Datalog atoms is not solved in bulk"
        pairs = self._relation(Role(atom.role, inverted), atom.or_equal, table[near])
        if far in table:
            return _select(table, contains(pairs, pack(table[near], table[far])))
        rows, ends = follow(pairs, table[near])
        return {**_select(table, rows), far: ends}

    def _relation(self, role: Role, or_equal: bool, sources: Numbers) -> Numbers:
        """Sorted pairs of the role, with at least all those that start at the sources."""
        structure = self._structure
        if self._hierarchy.is_simple(role):
            return structure.pairs((role,))
        sources = distinct(sources)
        rows, ends = follow(structure.pairs((role,)), sources)
        found = [pack(sources[rows], ends), pack(sources, sources) if or_equal else NONE]
        for shortcut in self._hierarchy.shortcuts(role):
            found.append(_paths(structure.pairs((shortcut,)), sources))
            if shortcut.name in self._problem.loops:
                looping = sources[structure.label(self._problem.loops[shortcut.name])[sources]]
                found.append(pack(looping, looping))
        return distinct(np.concatenate(found))


def _paths(edges: Numbers, sources: Numbers) -> Numbers:
    """The pairs of a source and what it reaches in one or more steps.

    What has been reached is kept in sorted runs of doubling size, so that a long chain costs no more than its pairs.
    """
    runs: list[Numbers] = []
    origins = ends = sources
    while len(ends):
        rows, ends = follow(edges, ends)
        new = distinct(pack(origins[rows], ends))
        for run in runs:
            new = new[~contains(run, new)]
        origins, ends = unpack(new)
        while runs and len(runs[-1]) <= 2 * len(new):
            new = np.sort(np.concatenate([runs.pop(), new]), kind="stable")
        runs.append(new)
    return np.concatenate([NONE, *runs])


def _unit() -> Table:
    return {ROW: np.zeros(1, np.int64)}


def _select(table: Table, rows: Mask | Numbers) -> Table:
    return {term: column[rows] for term, column in table.items()}


def _project(table: Table, terms: Sequence[Term]) -> Table:
    """Keep one of the rows that agree in these columns."""
    return _select(table, classify((table[term] for term in terms), len(table[ROW]))[0])


def _product(table: Table, other: Table, length: int) -> Table:
    repeated = {term: np.repeat(column, length) for term, column in table.items()}
    return repeated | {term: np.tile(column, len(table[ROW])) for term, column in other.items()}


def _extend(table: Table, term: Term, members: Mask) -> Table:
    values = np.flatnonzero(members)
    return _product(table, {term: values}, len(values))
