"""The Datalog facts of a model, and joins over them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from cqasp import limits
from cqasp.checking.elements import ExhaustedError
from cqasp.checking.structure import Structure, UncheckableError
from cqasp.logic.queries import Atom, DatalogAtom, Equality
from cqasp.logic.terms import is_variable

Binding = Mapping[str, int]
_Index = dict[tuple[int, ...], list[tuple[int, ...]]]


class Relations:
    """`facts` is None for a model that does not show them: then no Datalog atom can be judged."""

    def __init__(self, structure: Structure, facts: Sequence[DatalogAtom] | None) -> None:
        self._structure = structure
        self._shown = facts is not None
        self._rows: dict[tuple[str, int], set[tuple[int, ...]]] = defaultdict(set)
        self._indexes: dict[tuple[str, int, tuple[int, ...]], _Index] = {}
        self._names = {node: term for term, node in structure.element.items()}
        for fact in facts or ():
            self._rows[fact.predicate, len(fact.terms)].add(self.nodes(fact, {}))

    def require(self) -> None:
        if not self._shown:
            raise UncheckableError("the model does not show Datalog predicates and the rules over them")

    def nodes(self, atom: Atom, binding: Binding) -> tuple[int, ...]:
        return tuple(binding[term] if is_variable(term) else self._structure.element[term] for term in atom.terms)

    def holds(self, atom: DatalogAtom, nodes: Sequence[int]) -> bool:
        self.require()
        return tuple(nodes) in self._rows[atom.predicate, len(nodes)]

    def instances(self, atoms: Sequence[Atom]) -> Iterator[tuple[Binding, tuple[Atom, ...]]]:
        """Each match of the Datalog atoms, with the other atoms and equalities that tie them to that match."""
        datalog = [atom for atom in atoms if isinstance(atom, DatalogAtom)]
        others = tuple(atom for atom in atoms if not isinstance(atom, DatalogAtom))
        if datalog:
            self.require()
        fixed = {
            atom.left: self._structure.element[atom.right]
            for atom in others
            if isinstance(atom, Equality) and is_variable(atom.left) and not is_variable(atom.right)
        }
        stack: list[tuple[int, Binding]] = [(0, fixed)]
        for _ in range(limits.CHECK_STEPS):
            if not stack:
                return
            matched, binding = stack.pop()
            if matched < len(datalog):
                stack += ((matched + 1, longer) for longer in self._extended(datalog[matched], binding))
            else:
                ties = (Equality(name, self._names[node]) for name, node in binding.items() if name not in fixed)
                yield binding, (*others, *ties)
        raise ExhaustedError

    def _extended(self, atom: DatalogAtom, binding: Binding) -> Iterable[Binding]:
        known = {
            place: binding[term] if is_variable(term) else self._structure.element[term]
            for place, term in enumerate(atom.terms)
            if term in binding or not is_variable(term)
        }
        key = atom.predicate, len(atom.terms), tuple(known)
        if key not in self._indexes:
            self._indexes[key] = defaultdict(list)
            for row in sorted(self._rows[key[:2]]):
                self._indexes[key][tuple(row[place] for place in known)].append(row)
        for row in self._indexes[key].get(tuple(known.values()), ()):
            longer = {
                **binding,
                **{term: node for term, node in zip(atom.terms, row, strict=True) if is_variable(term)},
            }
            if self.nodes(atom, longer) == row:
                yield longer
