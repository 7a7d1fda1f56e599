"""Each kind of statement, with a model that satisfies it and a damaged one that does not."""

import pytest
from folded_models import atoms, child, model, named, unnamed, verify

from cqasp.checking import check
from cqasp.errors import InputError
from cqasp.logic import axioms as ax
from cqasp.logic.axioms import Characteristic, SubClassOf
from cqasp.logic.concepts import (
    NOTHING,
    THING,
    AtLeast,
    AtMost,
    Atomic,
    Datatype,
    Exactly,
    Facets,
    HasSelf,
    Linked,
    Not,
    OneOf,
    Only,
    Some,
)
from cqasp.logic.knowledge import KnowledgeBase
from cqasp.logic.queries import ConceptAtom, DatalogAtom, RoleAtom
from cqasp.logic.roles import Role
from cqasp.logic.terms import OWL, XSD

A, B = Atomic("A"), Atomic("B")
R, S, T = Role("r"), Role("s"), Role("t")
TRANSITIVE = Characteristic("Transitive", T)
INTEGER, BOOLEAN, STRING = (f"<{XSD}{name}>" for name in ("integer", "boolean", "string"))
FIVE, OTHER_FIVE, SIX = (f'"{text}"^^{INTEGER}' for text in ("5", "05", "6"))
SMALL = Facets(INTEGER, ((f"<{XSD}maxInclusive>", FIVE),))
a, b, c = map(named, "abc")

CASES = {
    "dropped class": (atoms("Aa"), model(named("a", "A")), model(a)),
    "dropped edge": (atoms("rab"), model(a, b, edges="r01"), model(a, b, edges="r10")),
    "dropped successor": (
        [SubClassOf(A, Some(R, A))],
        model(named("a", "A", child("r", 0)), unnamed("A", child("r", 0))),
        model(named("a", "A", child("r", 0)), unnamed("A", child("r", 1)), unnamed("A")),
    ),
    "a type that nothing uses": (
        [SubClassOf(A, NOTHING)],
        model(named("a", "", child("r", 0, 0)), unnamed("A")),
        model(named("a", "", child("r", 0)), unnamed("A")),
    ),
    "wrong count": (
        [ConceptAtom(Exactly(10**9, R, THING), "a")],
        model(named("a", "", child("r", 0, 10**9 - 1)), unnamed(), edges="r00"),
        model(named("a", "", child("r", 0, 10**9)), unnamed(), edges="r00"),
    ),
    "the parent counts": (
        [ax.functional(R)],
        model(named("a", "", child("r-", 0)), unnamed("", child("r-", 0))),
        model(named("a", "", child("r-", 0)), unnamed("", child("r", 1)), unnamed()),
    ),
    "as a graph, the good fold has two predecessors": (
        [ax.functional(R.inverse)],
        model(named("a", "", child("r", 0)), unnamed("", child("r", 0))),
        model(named("a", "", child("r", 0)), unnamed("", child("r-", 0))),
    ),
    "as a graph, the bad fold has a predecessor in A": (
        [SubClassOf(B, Some(R.inverse, A))],
        model(named("a", "A", child("r", 0)), unnamed("A B", child("r", 0))),
        model(named("a", "A", child("r", 0)), unnamed("B", child("r", 0))),
    ),
    "as a graph, the good fold has a cycle": (
        [TRANSITIVE, Characteristic("Irreflexive", T)],
        model(named("a", "", child("t", 0)), unnamed("", child("t", 0))),
        model(a, b, c, edges="t01 t12 t20"),
    ),
    "a path up, across and down": (
        [TRANSITIVE, SubClassOf(A, Only(T, Not(B)))],
        model(named("a", "", child("t-", 0)), named("b", "", child("t-", 1)), unnamed("A"), unnamed("B"), edges="t01"),
        model(named("a", "", child("t-", 0)), named("b", "", child("t", 1)), unnamed("A"), unnamed("B"), edges="t01"),
    ),
    "an endless path never arrives": (
        [TRANSITIVE, ConceptAtom(Some(T, B), "a")],
        model(named("a", "", child("t", 0)), unnamed("", child("t", 0), child("t", 1)), unnamed("B")),
        model(named("a", "", child("t", 0)), unnamed("", child("t", 0), child("r", 1)), unnamed("B")),
    ),
    "a loop through an unnamed neighbour": (
        [TRANSITIVE, ax.SubPropertyOf(T, R), ax.NegatedRole(RoleAtom("r", "a", "a"))],
        model(named("a", "", child("t r r-", 0)), unnamed()),
        model(named("a", "", child("t t- r r-", 0)), unnamed()),
    ),
    "negated path": (
        [ax.Chain((T, T), T), ax.NegatedRole(RoleAtom("t", "a", "c"))],
        model(a, b, c, edges="t01 t21"),
        model(a, b, c, edges="t01 t12"),
    ),
    "hierarchy on edges": ([ax.inverses(R, S)], model(a, b, edges="r01 s10"), model(a, b, edges="r01 s01")),
    "hierarchy on successors": (
        [ax.SubPropertyOf(R, S)],
        model(named("a", "", child("r- s-", 0)), unnamed()),
        model(named("a", "", child("r- s", 0)), unnamed()),
    ),
    "equivalence": ([ax.EquivalentClasses((A, B))], model(named("a", "A B")), model(named("a", "B"))),
    "disjoint classes": ([ax.DisjointClasses((A, B))], model(named("a", "A")), model(named("a", "A B"))),
    "same": ([ax.Same(("a", "b"))], model(named("a b")), model(a, b)),
    "different": ([ax.Different(("a", "b", "c"))], model(a, b, c), model(named("a c"), b)),
    "nominal": (
        [SubClassOf(A, OneOf(("a",)))],
        model(named("a b", "A")),
        model(named("a", "A", child("r", 0)), unnamed("A")),
    ),
    "self": ([ConceptAtom(HasSelf(R), "a")], model(a, edges="r00"), model(named("a", "", child("r r-", 0)), unnamed())),
    "reflexive": ([Characteristic("Reflexive", R)], model(a, edges="r00"), model(a, b, edges="r00")),
    "asymmetric": (
        [Characteristic("Asymmetric", R)],
        model(named("a", "", child("r", 0)), unnamed("", child("r", 0))),
        model(named("a", "", child("r r-", 0)), unnamed()),
    ),
    "disjoint roles": ([ax.DisjointProperties((R, S))], model(a, b, edges="r01 s10"), model(a, b, edges="r01 s01")),
    "role conjunction": (
        [TRANSITIVE, ConceptAtom(Linked((T, S), THING), "a")],
        model(a, b, c, edges="t01 t12 s02"),
        model(a, b, c, edges="t01 s02"),
    ),
    "key": (
        [ax.HasKey(THING, (R,))],
        model(a, named("_:b"), named(FIVE), edges="r02 r12"),
        model(a, b, named(FIVE), edges="r02 r12"),
    ),
    "rule": (
        [ax.SafeRule(atoms("sxz"), atoms("rxy ryz"))],
        model(a, b, named("c", "", child("r", 0)), unnamed(), edges="r01 r12 s02"),
        model(a, b, c, edges="r01 r12"),
    ),
    "rule without a head": (
        [ax.SafeRule((), atoms("Ax By"))],
        model(named("a", "A"), named("_:b", "B")),
        model(named("a", "A"), named("b", "B")),
    ),
    "another spelling": (
        [RoleAtom("r", "a", FIVE)],
        model(a, named(OTHER_FIVE), edges="r01"),
        model(a, named(SIX), edges="r01"),
    ),
    "class axioms spare data values": (
        [SubClassOf(THING, A)],
        model(named("a", "A", child("r", 0)), named(FIVE), unnamed(data=True), edges="r01"),
        model(named("a", "A", child("r", 0)), unnamed()),
    ),
    "datatype of an unnamed value": (
        [ax.range_(R, Datatype(f"<{XSD}decimal>"))],
        model(named("a", "", child("r", 0)), unnamed(INTEGER, data=True)),
        model(named("a", "", child("r", 0)), unnamed(STRING, data=True)),
    ),
    "defined datatype": (
        [ax.EquivalentClasses((Datatype("small"), SMALL)), ax.range_(R, Datatype("small"))],
        model(a, named(FIVE), named('"?"^^<unknown>'), edges="r01 s02"),
        model(a, named(SIX), edges="r01"),
    ),
    "functional data property": (
        [ax.functional(R, data=True)],
        model(a, named(f"{FIVE} {OTHER_FIVE}"), edges="r01"),
        model(named("a", "", child("r", 0)), named(FIVE), unnamed(INTEGER, data=True), edges="r01"),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_statement(name):
    axioms, good, damaged = CASES[name]
    report = verify(good, axioms)
    assert (report.ok, report.problems, report.unchecked) == (True, (), ())
    report = verify(damaged, axioms)
    assert not report.ok
    assert [problem.rpartition(" ")[2] for problem in report.problems] == [f"(kb.dl:{len(axioms)})."]


@pytest.mark.parametrize(
    ("damaged", "words"),
    [
        (model(b), "No element is named a"),
        (model(a, a), "share a name"),
        (model(a, named(FIVE), named(OTHER_FIVE)), "share a name or value"),
        (model(a, named(f"{FIVE} {SIX}")), "different values"),
        (model(named(f"a {FIVE}")), "different values"),
        (model(a, named(FIVE), edges="r10"), "property of its own"),
        (model(named("a", "", child("r", 0, 3)), unnamed(BOOLEAN, data=True)), "share 2 values"),
        (model(named("a", "", child("r", 0)), unnamed(f"{STRING} {INTEGER}", data=True)), "share 0 values"),
        (model(named("a", "", child(f"<{OWL}bottomObjectProperty>", 0)), unnamed()), "cannot have"),
    ],
)
def test_what_is_no_interpretation(damaged, words):
    assert words in verify(damaged, [ConceptAtom(THING, "a")]).problems[0]


def test_a_data_property_leads_to_data_values():
    kb = KnowledgeBase()
    kb.data_properties.add("r")
    for data in (True, False):
        assert check(model(named("a", "", child("r", 0)), unnamed(data=data)), kb, None, (), una=False).ok == data


def test_the_empty_abox_has_an_element():
    assert verify(model(named("", "A")), [SubClassOf(THING, A)]).ok
    assert not verify(model(), [SubClassOf(THING, NOTHING)]).ok


def test_unique_names_exempt_anonymous_individuals():
    assert verify(model(named("a _:b")), una=True).ok
    assert verify(model(named("a b"))).ok
    assert not verify(model(named("a b")), una=True).ok


@pytest.mark.parametrize(
    "axiom",
    [
        ax.Chain((R, S), R),
        ax.Rule(atoms("Aa"), ()),
        DatalogAtom("p", ("a",)),
        SubClassOf(A, AtMost(1, T, THING)),
        SubClassOf(A, AtLeast(2, T, THING)),
        ax.DisjointProperties((T, R)),
        ax.range_(Role(f"<{OWL}topObjectProperty>"), A),
        ax.range_(R, SMALL),
    ],
)
def test_what_cannot_be_checked_is_listed(axiom):
    report = verify(model(named("a", "", child("r", 0)), unnamed(INTEGER, data=True)), [TRANSITIVE, axiom])
    assert report.ok
    assert [sentence.partition(" was")[0] for sentence in report.unchecked] == ["A statement (kb.dl:2)"]


@pytest.mark.parametrize(
    ("malformed", "place"),
    [
        ([], "top level"),
        ({"individuals": [], "edges": []}, "types is missing"),
        (model(a) | {"edges": [3]}, r"edges\[0\] must be an object"),
        (model(a, edges="r01"), r"edges\[0\].to"),
        (model(a | {"names": [""]}), "names"),
        (model(a | {"classes": "A"}), "classes must be a list"),
        (model(named("a", "", child("r", -1)), unnamed()), r"individuals\[0\].successors\[0\].type"),
        (model(named("a", "", child("r", 0, True)), unnamed()), "count must be a whole number"),
        (model(named("a", "", child("r", 0, -1)), unnamed()), "count must not be negative"),
        (model(a, unnamed(data=None)), "data must be true or false"),
    ],
)
def test_malformed_json(malformed, place):
    with pytest.raises(InputError, match=place):
        verify(malformed)
