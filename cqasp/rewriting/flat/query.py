"""A query as the rewriting stages pass it on: modulo its equalities, and up to the names of its new variables."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from cqasp import limits
from cqasp.errors import InputError, LimitError
from cqasp.logic.queries import Atom, ConceptAtom, DatalogAtom, Equality, RoleAtom
from cqasp.logic.terms import is_variable

Edge = tuple[str, str, str]
"""A role atom: the property, the subject and the object."""

Partition = tuple[tuple[str, ...], ...]


@dataclass(frozen=True, slots=True)
class FlatQuery:
    """A connected Boolean query with a choice of roots.

    `classes` are the classes of ≈* over the original terms. The first term of each stands for it in all other fields.
    `fresh` are the variables that rewriting has added; they carry no concept and equal nothing. Until the split
    rewriting has chosen, `roots` has the terms that must be roots: individuals and answer variables.
    """

    classes: Partition
    labels: tuple[ConceptAtom, ...]
    edges: tuple[Edge, ...]
    roots: tuple[str, ...] = ()
    fresh: tuple[str, ...] = ()

    @staticmethod
    def of(atoms: Sequence[Atom], answer_variables: Collection[str] = ()) -> "FlatQuery":
        """The query with these atoms, which must be connected (see `components`)."""
        if any(isinstance(atom, DatalogAtom) for atom in atoms):
            raise InputError("the paper's rewriting has no Datalog atoms", "Use the default mode for this query.")
        if len(atoms) > limits.FLAT_ATOMS:
            raise LimitError(
                f"the query has {len(atoms)} connected atoms; rewritings are listed for up to {limits.FLAT_ATOMS}",
                "Use the shared sub-query rules of the default mode.",
            )
        if len(components(atoms)) != 1:
            raise InputError("the paper rewrites connected queries only", "Rewrite each connected part by itself.")
        terms = tuple(dict.fromkeys(term for atom in atoms for term in atom.terms))
        query = FlatQuery(
            tuple((term,) for term in terms),
            tuple(atom for atom in atoms if isinstance(atom, ConceptAtom)),
            tuple((atom.role, atom.subject, atom.object) for atom in atoms if isinstance(atom, RoleAtom)),
            tuple(term for term in terms if not is_variable(term) or term in answer_variables),
        )
        return query.collapsed(connected(terms, (atom.terms for atom in atoms if isinstance(atom, Equality))))

    @property
    def terms(self) -> tuple[str, ...]:
        """One term of each class, then the fresh variables."""
        return tuple(members[0] for members in self.classes) + self.fresh

    @property
    def atoms(self) -> tuple[Atom, ...]:
        """The query as the paper writes it: concept atoms, role atoms and equalities."""
        equalities = (Equality(first, other) for first, *others in self.classes for other in others)
        return (*self.labels, *(RoleAtom(*edge) for edge in self.edges), *equalities)

    @property
    def variable_count(self) -> int:
        """The paper's ♯(Vars(q)), in which equal variables count separately."""
        return len(self.fresh) + sum(is_variable(term) for members in self.classes for term in members)

    @property
    def equates_individuals(self) -> bool:
        """Whether two individuals are equal: then the query is not forest-shaped, and has no ground mapping."""
        return any(not is_variable(term) for members in self.classes for term in members[1:])

    def collapsed(self, partition: Iterable[Sequence[str]]) -> "FlatQuery":
        """The query with the terms of each block equal. An individual stands for its class, or else a root does."""
        members = {old[0]: old for old in self.classes}
        blocks = ([term for first in block for term in members[first]] for block in partition)
        classes = tuple(
            tuple(sorted(block, key=lambda term: (is_variable(term), term not in self.roots))) for block in blocks
        )
        first = {term: block[0] for block in classes for term in block}
        return FlatQuery(
            classes,
            tuple(dict.fromkeys(ConceptAtom(label.concept, first[label.term]) for label in self.labels)),
            tuple(dict.fromkeys((role, first[start], first[end]) for role, start, end in self.edges)),
            tuple(dict.fromkeys(first[root] for root in self.roots)),
        )

    def unused_variables(self) -> Iterator[str]:
        """`?v1`, `?v2` and so on, without those that the query has."""
        used = {term for members in self.classes for term in members}.union(self.fresh)
        return (name for number in count(1) if (name := f"?v{number}") not in used)

    def with_roots(self, roots: Collection[str]) -> "FlatQuery":
        return replace(self, roots=tuple(term for term in self.terms if term in roots))

    def key(self) -> Hashable:
        """Equal for two rewritings of one query exactly when they differ in the names of fresh variables only."""
        named_roots = frozenset(self.roots).difference(self.fresh)
        colours = {name: int(name in self.roots) for name in self.fresh}
        return self.classes, named_roots, sum(colours.values()), _canonical(self.edges, colours)


def _canonical(edges: Sequence[Edge], colours: dict[str, int]) -> tuple[Edge, ...]:
    """The least spelling of the edges over the numberings of the coloured variables that colour refinement leaves.

    Numbers follow the order of the colours, so the fresh roots always get the highest ones.
    """
    while True:
        # No term starts with a space, so these names cannot be mistaken for the query's own.
        name = {variable: f" {colour}" for variable, colour in colours.items()}
        spelled = [(role, name.get(start, start), name.get(end, end)) for role, start, end in edges]
        distinct = len(set(colours.values()))
        if distinct == len(colours) and all(colour < distinct for colour in colours.values()):
            return tuple(sorted(spelled))
        around: dict[str, list[tuple[int, Edge]]] = {variable: [] for variable in colours}
        for edge, spelling in zip(edges, spelled, strict=True):
            for side in (1, 2):
                if edge[side] in around:
                    around[edge[side]].append((side, spelling))
        signatures = {variable: (colours[variable], *sorted(seen)) for variable, seen in around.items()}
        ranks = {signature: rank for rank, signature in enumerate(sorted(set(signatures.values())))}
        colours = {variable: ranks[signature] for variable, signature in signatures.items()}
        if len(ranks) == distinct < len(colours):
            break
    values = list(colours.values())
    tied = min(colour for colour in values if values.count(colour) > 1)
    return min(
        _canonical(edges, {variable: 2 * colour + (variable == chosen) for variable, colour in colours.items()})
        for chosen in colours
        if colours[chosen] == tied
    )


def connected(terms: Iterable[str], links: Iterable[Sequence[str]]) -> list[list[str]]:
    """The terms, in their order, grouped by the links between them."""
    group = {term: [term] for term in terms}
    for link in links:
        for term in link[1:]:
            small, large = sorted((group[link[0]], group[term]), key=len)
            if small is not large:
                large.extend(small)
                group.update(dict.fromkeys(small, large))
    ordered: dict[str, list[str]] = {}
    for term, members in group.items():
        ordered.setdefault(members[0], []).append(term)
    return list(ordered.values())


def components(atoms: Sequence[Atom]) -> list[tuple[Atom, ...]]:
    """The paper's partitioning of a query into connected ones."""
    groups = connected((term for atom in atoms for term in atom.terms), (atom.terms for atom in atoms))
    number = {term: index for index, group in enumerate(groups) for term in group}
    parts: dict[int, list[Atom]] = {}
    for atom in atoms:
        parts.setdefault(number[atom.terms[0]] if atom.terms else -1, []).append(atom)
    return [tuple(part) for part in parts.values()]


def partitions(items: Sequence[str], blocks: Partition = ()) -> Iterator[Partition]:
    """Every way to put each item into one of the blocks or into a new one. The finest comes first."""
    if not items:
        yield blocks
        return
    yield from partitions(items[1:], (*blocks, (items[0],)))
    for index, block in enumerate(blocks):
        yield from partitions(items[1:], (*blocks[:index], (*block, items[0]), *blocks[index + 1 :]))
