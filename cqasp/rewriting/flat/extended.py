"""The paper's deterministic algorithm without pruning, up to the consistency tests: every extended knowledge base.

A query is entailed exactly when the knowledge base is inconsistent with each extension of each case.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod

from cqasp import limits
from cqasp.errors import InputError, LimitError
from cqasp.logic.axioms import Assertion, Different, NegatedRole, Same, SubClassOf
from cqasp.logic.concepts import THING, Concept, Not
from cqasp.logic.queries import Atom, ConceptAtom, RoleAtom, substitute
from cqasp.logic.roles import Hierarchy
from cqasp.logic.terms import is_anonymous, is_literal, is_variable
from cqasp.rewriting.flat.paths import Budget
from cqasp.rewriting.flat.query import FlatQuery, Partition, components, partitions
from cqasp.rewriting.flat.rolling import Ground, groundings, tree_queries
from cqasp.rewriting.flat.stages import FlatRewriter, Stage

SOME_ELEMENT = "_:element"
"""The individual that stands for the one element that even an empty ABox has. It is used only when there is no other
individual, named or anonymous, so it clashes with no label."""

Atoms = tuple[Atom, ...]


@dataclass(frozen=True, slots=True)
class Case:
    """One partition of the individuals (lem:UNA) and one CNF conjunct (lem:cnf), with the paper's sets T and G.

    `conjunct` is a union of connected queries. In it and in `grounds`, each block's first name stands for the block.
    """

    partition: Partition
    conjunct: tuple[Atoms, ...]
    trees: tuple[Concept, ...]
    grounds: tuple[Ground, ...]

    @property
    def count(self) -> int:
        """The number of extended knowledge bases. It can have thousands of digits."""
        return prod(map(len, self.grounds))

    @property
    def inclusions(self) -> tuple[SubClassOf, ...]:
        """What each extended knowledge base adds to the TBox: ⊤ ⊑ ¬C for each tree query."""
        return tuple(SubClassOf(THING, Not(tree)) for tree in self.trees)

    def aboxes(self) -> Iterator[tuple[Assertion, ...]]:
        """What each adds to the ABox: the partition, and a spoiler for each ground query."""
        shared: list[Assertion] = [Same(block) for block in self.partition if len(block) > 1]
        if len(self.partition) > 1:
            shared.append(Different(tuple(block[0] for block in self.partition)))
        for spoilers in product(*(map(_spoiler, ground) for ground in self.grounds)):
            yield (*shared, *dict.fromkeys(spoilers))


def cases(
    disjuncts: Iterable[Sequence[Atom]],
    individuals: Iterable[str],
    hierarchy: Hierarchy,
    *,
    una: bool,
    lean: bool = False,
) -> Iterator[Case]:
    """The cases of def:algodeterministic for a Boolean union, whose disjuncts need not be connected.

    The query's own individuals count among the `individuals`. Under `una`, only anonymous ones join another's block.
    `lean` keeps to the rewritings that `FlatRewriter` describes, and drops a ground query that contains another: the
    verdict is the same, and a query with a transitive role has a chance to stay within the limits.
    """
    union = [tuple(atoms) for atoms in disjuncts]
    mentioned = [term for atoms in union for atom in atoms for term in atom.terms if not is_variable(term)]
    names = list(dict.fromkeys([*individuals, *mentioned])) or [SOME_ELEMENT]
    if literal := next(filter(is_literal, names), None):
        raise InputError(f"the paper's algorithm has no data values, such as {literal}", "Leave pruning on.")
    apart = tuple((name,) for name in names if una and not is_anonymous(name))
    free = [name for name in names if not una or is_anonymous(name)]
    _check_size(len(apart), len(free), prod(len(components(atoms)) for atoms in union))
    rewriter = FlatRewriter(hierarchy, lean=lean)

    @cache
    def forests(part: Atoms) -> list[FlatQuery]:
        return list(rewriter.stream(FlatQuery.of(part), Stage.FOREST))

    @cache
    def trees(part: Atoms) -> list[Concept]:
        return list(dict.fromkeys(tree for forest in forests(part) for tree in tree_queries(forest)))

    for partition in partitions(free, apart):
        first = {name: block[0] for block in partition for name in block}
        leaders = [block[0] for block in partition]
        renamed = (list(dict.fromkeys(substitute(atom, first) for atom in atoms)) for atoms in union)
        for conjunct in product(*map(components, renamed)):
            grounds = _grounds((forest for part in conjunct for forest in forests(part)), leaders, rewriter.budget)
            concepts = tuple(dict.fromkeys(tree for part in conjunct for tree in trees(part)))
            yield Case(partition, conjunct, concepts, _minimal(grounds) if lean else grounds)


def _check_size(blocks: int, free: int, conjuncts: int) -> None:
    """Refuse too many cases before listing any. `ways` counts the partitions by their number of blocks."""
    ways = Counter({blocks: 1})
    for _ in range(free):
        if ways.total() > limits.FLAT_CASES:
            break
        ways = Counter({size: size * number for size, number in ways.items()}) + Counter(
            {size + 1: number for size, number in ways.items()}
        )
    if ways.total() * max(conjuncts, 1) > limits.FLAT_CASES:
        raise LimitError(
            f"the partitions of {blocks + free:,} individuals and the query's CNF conjuncts "
            f"make more than {limits.FLAT_CASES:,} cases",
            "Leave pruning on, or use fewer individuals or unique names.",
        )


def _grounds(forests: Iterable[FlatQuery], individuals: Sequence[str], budget: Budget) -> tuple[Ground, ...]:
    found: dict[Ground, None] = {}
    for forest in forests:
        budget.spend()
        for _, ground in groundings(forest, individuals):
            budget.spend()
            found[ground] = None
    return tuple(found)


def _minimal(grounds: Sequence[Ground]) -> tuple[Ground, ...]:
    """Those that contain no other: whatever spoils the smaller query spoils the larger one."""
    kept: dict[Atom, list[frozenset[Atom]]] = {}
    minimal = []
    for ground in sorted(grounds, key=len):
        atoms = frozenset(ground)
        if not any(other <= atoms for atom in ground for other in kept.get(atom, ())):
            kept.setdefault(min(ground, key=lambda atom: len(kept.get(atom, ()))), []).append(atoms)
            minimal.append(ground)
    return tuple(minimal)


def _spoiler(atom: Atom) -> Assertion:
    if isinstance(atom, RoleAtom):
        return NegatedRole(atom)
    assert isinstance(atom, ConceptAtom), "rolling up leaves only concept and role atoms"
    return ConceptAtom(Not(atom.concept), atom.term)
