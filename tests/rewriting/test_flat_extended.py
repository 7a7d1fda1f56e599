"""The deterministic algorithm without pruning, against a brute-force evaluator on small forest-shaped models."""

import random
from itertools import product

import pytest

from cqasp.errors import InputError, LimitError
from cqasp.logic.axioms import Different, NegatedRole, Same, SubClassOf
from cqasp.logic.concepts import THING, And, Atomic, Not, Some, roles_of
from cqasp.logic.queries import ConceptAtom, Equality, RoleAtom, variables_of
from cqasp.logic.roles import Hierarchy, Role
from cqasp.rewriting.flat import FlatQuery, FlatRewriter, query_concept
from cqasp.rewriting.flat.extended import SOME_ELEMENT, cases

A, B = Atomic("A"), Atomic("B")
R, T = Role("r"), Role("t")
HIERARCHY = Hierarchy([(T, R)], [T])


class World:
    """A finite interpretation in which t is transitive and below r. The individuals denote themselves."""

    def __init__(self, elements, classes, edges):
        self.elements, self.classes, self.edges = elements, classes, set(edges)
        for middle, start, end in product(elements, repeat=3):
            if {("t", start, middle), ("t", middle, end)} <= self.edges:
                self.edges.add(("t", start, end))
        self.edges |= {("r", start, end) for role, start, end in self.edges if role == "t"}

    def has(self, concept, element):
        if isinstance(concept, Atomic):
            return concept == THING or (concept, element) in self.classes
        if isinstance(concept, And):
            return all(self.has(operand, element) for operand in concept.operands)
        return any(
            all(
                ((name, other, element) if inverted else (name, element, other)) in self.edges
                for name, inverted in roles_of(concept)
            )
            and self.has(concept.filler, other)
            for other in self.elements
        )

    def holds(self, atom, values):
        terms = [values.get(term, term) for term in atom.terms]
        if isinstance(atom, ConceptAtom):
            return self.has(atom.concept, terms[0])
        return terms[0] == terms[1] if isinstance(atom, Equality) else (atom.role, *terms) in self.edges

    def matches(self, atoms):
        variables = variables_of(atoms)
        bindings = (dict(zip(variables, row, strict=True)) for row in product(self.elements, repeat=len(variables)))
        return any(all(self.holds(atom, values) for atom in atoms) for values in bindings)

    def matches_rewriting(self, case):
        in_tree = any(self.has(tree, element) for tree in case.trees for element in self.elements)
        return in_tree or any(map(self.matches, case.grounds))


def random_forest(generator):
    elements, pairs = ["a", "b"], list(product("ab", repeat=2))
    for child in range(generator.randrange(5)):
        parent = generator.choice(elements)
        pairs += [(parent, child), (child, parent)]
        elements.append(child)
    edges = [(role, *pair) for pair in pairs for role in "rst" if generator.random() < (0.5 if role == "t" else 0.25)]
    return World(elements, {pair for pair in product((A, B), elements) if generator.random() < 0.4}, edges)


def atoms(text):
    """`Ax rxa =xy` is A(?x), r(?x, a), ?x = ?y."""
    found = []
    for head, *letters in text.split():
        terms = [letter if letter in "ab" else f"?{letter}" for letter in letters]
        if head == "=":
            found.append(Equality(*terms))
        else:
            found.append(ConceptAtom(Atomic(head), *terms) if head.isupper() else RoleAtom(head, *terms))
    return found


SIMPLE = ["sxy Ay", "sxy syz szx", "sxx Ax", "sax sxb", "sxy =ya Bx", "Ax By", "=ab", "=xa", "sxy syx | Ax Bx sya"]
TRANSITIVE = ["Ax txy By", "rxx Ax", "txx rxx Bx", "sax txy Ay Bx", "sxy syz rxz", "txy tyx Ax By", "sxy txz ryz Az"]


@pytest.mark.parametrize(("text", "lean"), [*product([*SIMPLE, "txx"], [False]), *product(SIMPLE + TRANSITIVE, [True])])
def test_a_forest_matches_the_query_exactly_when_it_matches_a_rewriting_of_each_conjunct(text, lean):
    union = [atoms(part) for part in text.split("|")]
    found = list(cases(union, "ab", HIERARCHY, una=True, lean=lean))
    generator = random.Random(text)
    for _ in range(60 if lean or text in SIMPLE else 8):
        world = random_forest(generator)
        assert all(map(world.matches_rewriting, found)) == any(map(world.matches, union))


def test_a_path_may_pass_through_an_individual_of_the_query():
    edges = [("s", "a", 0), ("t", 0, "a"), ("t", "a", "b"), ("t", "b", 1), ("s", "b", 1)]
    world = World(["a", "b", 0, 1], set(), edges)
    (case,) = cases([atoms("sax txy sby")], "ab", HIERARCHY, una=True, lean=True)
    assert world.matches_rewriting(case)


def test_a_branching_point_gets_a_variable():
    edges = [("t", 0, 4), ("t", 1, 4), ("t", 4, 2), ("t", 4, 3)]
    world = World(range(5), set(zip(map(Atomic, "ABCD"), range(4), strict=True)), edges)
    square = FlatQuery.of(atoms("Ax By Cz Dw txz txw tyz tyw"))
    forests = FlatRewriter(HIERARCHY, lean=True).forest_rewritings(square)
    matching = next(forest for forest in forests if world.has(query_concept(forest, "?x"), 0))
    assert len(matching.fresh) == 1


def test_extensions_have_the_partition_the_trees_and_one_spoiler_for_each_ground_query():
    apart, merged = cases([atoms("rab Ab"), atoms("Bx")], "ab", Hierarchy(), una=False)
    shared = {Different(("a", "b")), ConceptAtom(Not(B), "a"), ConceptAtom(Not(B), "b")}
    assert apart.inclusions == (SubClassOf(THING, Not(B)),)
    assert list(map(set, apart.aboxes())) == [
        shared | {ConceptAtom(Not(A), "b")},
        shared | {NegatedRole(RoleAtom("r", "a", "b"))},
    ]
    assert apart.count == merged.count == 2
    assert all(Same(("a", "b")) in extension for extension in merged.aboxes())
    assert (ConceptAtom(A, "a"), RoleAtom("r", "a", "a")) in merged.grounds


@pytest.mark.parametrize(
    ("names", "una", "count"), [("abcd", False, 15), ("abcd", True, 1), (["a", "b", "_:c"], True, 3), ([], False, 1)]
)
def test_partitions(names, una, count):
    assert len({case.partition for case in cases([atoms("Ax")], names, Hierarchy(), una=una)}) == count


def test_a_conjunct_has_one_part_of_each_disjunct():
    found = cases([atoms("Ax By"), atoms("Cx Dy")], "a", Hierarchy(), una=True)
    assert ["".join(tree.name for tree in case.trees) for case in found] == ["AC", "AD", "BC", "BD"]


def test_the_empty_abox_has_an_element():
    (case,) = cases([atoms("rxy")], [], Hierarchy(), una=False)
    assert (ConceptAtom(Some(R, THING), SOME_ELEMENT),) in case.grounds


def test_the_empty_query_is_true_and_the_empty_union_false():
    assert list(cases([[]], "a", Hierarchy(), una=True)) == []
    assert [list(case.aboxes()) for case in cases([], "a", Hierarchy(), una=True)] == [[()]]


@pytest.mark.parametrize(
    ("union", "names", "error"),
    [
        ([atoms("Ax")], [f"a{number}" for number in range(5000)], LimitError),
        ([atoms("Ax By")] * 40, ["a"], LimitError),
        ([atoms("Ax")], ['"5"'], InputError),
    ],
)
def test_refusals(union, names, error):
    with pytest.raises(error):
        next(cases(union, names, Hierarchy(), una=False))
