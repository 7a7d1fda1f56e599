"""What lies outside SHIQ: exact where that is free, and otherwise sound and marked with `?`."""

import pytest
from asking import MODES, answers, reasoner

import cqasp
from cqasp.logic.terms import OWL, RDFS

EXACT = {
    "disjoint roles": ("r DisjointWith s; r(a, b); s(a, b)", "clash"),
    "disjoint roles on two edges": ("r DisjointWith s; r(a, b); s(b, a); s(a, c)", "consistent"),
    "disjoint roles after a merge": ("r DisjointWith s; r(a, b); s(a, c); b = c", "clash"),
    "disjoint roles keep unnamed successors apart": (
        "r DisjointWith s; r ⊑ f; s ⊑ f; A ⊑ r some Thing and s some Thing; A(a); q(?x) :- (f min 2)(?x)",
        "a",
    ),
    "a role below two disjoint ones is empty": ("r DisjointWith s; p ⊑ r; p ⊑ s; (t some p some Thing)(a)", "clash"),
    "asymmetry": ("Asymmetric: r; r(a, b); r(b, a)", "clash"),
    "asymmetry forbids a loop": ("Asymmetric: r; r(a, b); a = b", "clash"),
    "asymmetry below the individuals": (
        "Asymmetric: r; Functional: f; r ⊑ f; inverse r ⊑ f; (s some r some r some Thing)(a)",
        "clash",
    ),
    "irreflexivity": ("Irreflexive: r; s ⊑ r; s(a, a)", "clash"),
    "irreflexivity after a forced merge": ("Irreflexive: r; r(a, b); Functional: f; f(c, a); f(c, b)", "clash"),
    "irreflexivity decides between merges": (
        "Irreflexive: r; r(a, b); r(a, c); (f max 2)(d); f(d, a); f(d, b); f(d, c); B(b); q(?x) :- B(?x)",
        "b, c",
    ),
    "irreflexivity with a loop that counting forces": (
        "Irreflexive: r; r ⊑ f; Functional: f; f(a, a); (r some Thing)(a)",
        "clash",
    ),
    "irreflexivity allows an infinite chain": ("Irreflexive: r; Thing ⊑ r some Thing", "consistent"),
    "an irreflexive transitive role has no cycle": (
        "Irreflexive: t; Transitive: t; t(a, b); t(b, c); t(c, a)",
        "clash",
    ),
    "nor one through an unnamed element": (
        "Irreflexive: t; Transitive: t; Symmetric: t; (r some t some A)(a)",
        "clash",
    ),
    "a nominal on the left": ("{a, b} ⊑ A; b = c; B(d); q(?x) :- A(?x)", "a, b, c"),
    "hasValue on the left": ("r value b ⊑ A; r(a, b); r(c, d); q(?x) :- A(?x)", "a"),
    "hasValue on the left, by a path": ("Transitive: r; r value c ⊑ A; r(a, b); r(b, c); q(?x) :- A(?x)", "a, b"),
    "a nominal under not": ("A ⊑ not {a}; A(b); a = b", "clash"),
    "a nominal in an at-most": ("A ⊑ r max 1 {b, c}; A(a); r(a, b); r(a, c); q() :- b = c", "yes"),
    "a nominal in disjoint classes": ("{a} DisjointWith A; (A or B)(a); q(?x) :- B(?x)", "a"),
    "a nominal in a query": ("r(a, b); r(c, d); (r some Thing)(e); q(?x) :- (r some {b, e})(?x)", "a"),
    "a nominal in a query, under two flips": ("r(a, b); r(c, d); q(?x) :- (not r only not {b})(?x)", "a"),
    "hasValue as an assertion": ("(r value b and r only B)(a); q(?x) :- B(?x)", "b"),
    "Self as an assertion": ("(r Self)(a); q(?x) :- r(?x, ?x)", "a"),
    "Self on the left": ("r Self ⊑ A; r(a, b); a = b; r(c, d); q(?x) :- A(?x)", "a, b"),
    "the empty property": ("(owl:bottomObjectProperty some Thing)(a)", "clash"),
    "the empty property in a query": ("A(a); q(?x) :- (owl:bottomObjectProperty only Nothing)(?x)", "a"),
    "below the universal property": ("r SubPropertyOf owl:topObjectProperty; r(a, b)", "consistent"),
    "a chain that is transitivity": ("r o r ⊑ r; (r some r some A)(a); q(?x) :- r(?x, ?y), A(?y)", "a"),
}

DATA = {
    "one value in three spellings": ('Functional: p; p(a, 1); p(a, "01"^^xsd:int); p(a, 1.0)', "consistent"),
    "a double is another value": ("Functional: p; p(a, 1); p(a, 1.0e0)", "clash"),
    "a float is not a double": ('Functional: p; p(a, "1"^^xsd:float); p(a, 1.0e0)', "clash"),
    "a token is a string": ('Functional: p; p(a, "x"); p(a, "x"^^xsd:token)', "consistent"),
    "a language tag makes another value": ('Functional: p; p(a, "x"); p(a, "x"@en)', "clash"),
    "values print as written": ('p(a, "01"^^xsd:integer); p(b, 1.0); q(?x, ?v) :- p(?x, ?v)', "a 01, b 1.0"),
    "a query's literal matches by value": ('p(a, "01"^^xsd:integer); p(b, 1.0e0); q(?x) :- p(?x, 1.00)', "a"),
    "a join by value": ("p(a, 1); s(b, 1.0); s(c, 2); q(?x, ?y) :- p(?x, ?v), s(?y, ?v)", "a b"),
    "domain and hierarchy": ("p ⊑ s; s Domain A; p(a, 1); q(?x, ?v) :- A(?x), s(?x, ?v)", "a 1"),
    "a domain, by an unnamed value": ("p Domain A; (p some xsd:string)(a); q(?x) :- A(?x)", "a"),
    "a value outside the range": ('p Range xsd:integer; p(a, "1")', "clash"),
    "a value inside the range by value": ("p Range xsd:byte; p(a, 1.0)", "consistent"),
    "an inherited range": ("p ⊑ s; s Range xsd:nonNegativeInteger; p(a, -1)", "clash"),
    "ranges that do not meet": ("p ⊑ s; s Range xsd:string; p Range xsd:integer; (p min 1)(a)", "clash"),
    "which makes a cardinality certain": (
        "p Range xsd:positiveInteger; p Range xsd:negativeInteger; A(a); q(?x) :- (p max 0)(?x)",
        "a",
    ),
    "many values of an infinite range": ("p Range xsd:integer; (p min 50)(a)", "consistent"),
    "values are counted without unique names": ("p(a, 1); p(a, 2); p(b, 1); p(b, 1.0); q(?x) :- (p min 2)(?x)", "a"),
    "too many values": ("A ⊑ p max 2; A(a); p(a, 1); p(a, 2); p(a, 3)", "clash"),
    "individuals with different values stay apart": ("Functional: p; p(a, 1); p(b, 2); a = b", "clash"),
    "an unnamed value is the functional one": ("Functional: p; s ⊑ p; p(a, 1); (s min 1)(a); q(?v) :- s(a, ?v)", "1"),
    "and must fit the range": ("Functional: p; s ⊑ p; s Range xsd:string; p(a, 1); (s min 1)(a)", "clash"),
    "unnamed values of different ranges do not merge": (
        "Functional: p; (p some xsd:string and p some xsd:integer)(a)",
        "clash",
    ),
    "an unnamed value is matched": ("(p some xsd:string)(a); q(?x) :- p(?x, ?v)", "a"),
    "but is no answer": ("(p some xsd:string)(a); p(b, 1); q(?v) :- p(?x, ?v)", "1"),
    "class axioms do not reach values": ("Thing ⊑ A; Thing ⊑ r some Thing; p(a, 1); q(?x) :- A(?x)", "a"),
    "nor unnamed values": ("Thing ⊑ A; (p some xsd:integer)(a); q() :- p(?x, ?v), A(?v)", "no"),
    "a negative assertion, by value": ("not p(a, 1); s ⊑ p; s(a, 1.0)", "clash"),
    "disjoint data properties": ("p DisjointWith s; p(a, 1); s(a, 1.0)", "clash"),
    "a datatype on the left": ("p some xsd:integer ⊑ A; p(a, 1.0); p(b, 1.5); q(?x) :- A(?x)", "a"),
    "a datatype on the left, and unnamed values": (
        "p some xsd:decimal ⊑ A; (p some xsd:integer)(a); (p some owl:real)(b); q(?x) :- A(?x)",
        "a",
    ),
    "a value on the left": ("p value 1 ⊑ A; p(a, 1.0); p(b, 2); (p min 3)(c); q(?x) :- A(?x)", "a"),
    "rdfs:Literal in a query": ("p(a, 1); (p min 1)(b); r(c, d); q(?x) :- p(?x, ?v), rdfs:Literal(?v)", "a, b"),
    "a finite range without counting": ("p Range xsd:boolean; Functional: p; p(a, true)", "consistent"),
    "a literal of an unknown datatype": ('p(a, "2020-01-01"^^xsd:date); q(?v) :- p(a, ?v)', "2020-01-01"),
    "a rule carries a value out of a range": (
        's Range xsd:integer; p(a, "x"); SafeRule: s(?x, ?v) :- p(?x, ?v)',
        "clash",
    ),
    "so does a Datalog rule": ('Datalog: d; d(a, "x"); s Range xsd:integer; Rule: s(?x, ?v) :- d(?x, ?v)', "clash"),
}

WEAKENED = {
    "three booleans": ("p Range xsd:boolean; (p min 3)(a)", "clash"),
    "two booleans": ("p Range xsd:boolean; (p min 2)(a); q() :- p(a, true)", "no?"),
    "infinite ranges that meet in one value": (
        "p ⊑ s; s Range xsd:nonNegativeInteger; p Range xsd:nonPositiveInteger; (p min 1)(a); q() :- p(a, 0)",
        "no?",
    ),
    "a finite range under a class": ("A ⊑ p only xsd:boolean; (A and p min 3)(a)", "consistent?"),
    "a finite range by a merge": (
        "s ⊑ p; t ⊑ p; Functional: p; s Range xsd:nonNegativeInteger; t Range xsd:nonPositiveInteger; "
        "(s min 1 and t min 1)(a); not p(a, 0)",
        "consistent?",
    ),
    "a finite range and disjoint properties": (
        "DisjointProperties: p, s, t; p ⊑ u; s ⊑ u; t ⊑ u; u Range xsd:boolean; (p min 1 and s min 1 and t min 1)(a)",
        "consistent?",
    ),
    "a finite range that only a query counts": ("p Range xsd:boolean; A(a); q(?x) :- (p max 2)(?x)", "a?"),
    "datatypes that cover the integers": (
        "p some xsd:negativeInteger ⊑ A; p some xsd:nonNegativeInteger ⊑ A; (p some xsd:integer)(a); q(?x) :- A(?x)",
        "none?",
    ),
    "facets hold of literals": ("p some xsd:integer[> 17] ⊑ A; p(a, 18); p(b, 17); q(?x) :- A(?x)", "a?"),
    "facets exclude literals": ("p Range xsd:integer[> 17]; p(b, 17)", "clash"),
    "an enumerated range": ('p Range {"x", "y"}; p(a, "z")', "clash"),
    "a defined datatype": ("Datatype: D; xsd:integer[> 1] ≡ D; p Range D; p(a, 0)", "clash"),
    "a built-in datatype is not redefined": ("xsd:integer ≡ xsd:string; A(a)", "consistent?"),
    "hasValue with a literal": ("A ⊑ p value 1; A(a); q(?x, ?v) :- p(?x, ?v)", "a 1?"),
    "an unknown datatype as a range": ("p Range xsd:date; p(a, 1)", "consistent?"),
    "unknown values may be equal": ('Functional: p; p(a, "1"^^<urn:t>); p(a, "01"^^<urn:t>)', "consistent?"),
    "an ill-formed literal": ('p(a, "one"^^xsd:integer); q(?v) :- p(a, ?v)', "one?"),
    "a rule that puts a literal in a class": ("Datalog: d; d(1); Rule: A(?x) :- d(?x)", "consistent?"),
    "a nominal on the right merges individuals": ("A ⊑ {a}; A(b); B(a); q(?x) :- B(?x)", "a, b?"),
    "an enumeration, by cases": ("A ≡ {a, b}; A(c); B(a); B(b); q(?x) :- B(?x)", "a, b, c?"),
    "a nominal does not merge unnamed elements": ("A ⊑ {a}; (r some (A and B))(b); q(?x) :- B(?x)", "none?"),
    "a nominal in exactly": ("A ⊑ r exactly 1 {b}; A(a); q(?y) :- r(a, ?y)", "b?"),
    "a nominal in an at-most on the left": ("r max 1 {b} ⊑ A; B(a); q(?x) :- A(?x)", "none?"),
    "a negated nominal in a query": ("a != b; q(?x) :- (not {a})(?x)", "b?"),
    "hasValue among individuals": ("A ⊑ r value b; r Range B; A(a); q(?x, ?y) :- r(?x, ?y), B(?y)", "a b?"),
    "hasValue both ways": ("A ≡ r value b; A(a); r(c, b); q(?x) :- A(?x), r(?x, b)", "a, c?"),
    "a chain among individuals": ("r o inverse s ⊑ t; r(a, b); s(c, b); q(?x, ?y) :- t(?x, ?y)", "a c?"),
    "a chain through an anonymous individual": ("r o s ⊑ t; r(a, _:b); s(_:b, c); q(?x, ?y) :- t(?x, ?y)", "a c?"),
    "a recursive chain": ("r o s ⊑ r; r(a, b); s(b, c); s(c, d); q(?y) :- r(a, ?y)", "b, c, d?"),
    "a chain over a transitive role": (
        "Transitive: r; r o s ⊑ t; r(a, b); r(b, c); s(c, d); q(?x) :- t(?x, d)",
        "a, b?",
    ),
    "reflexivity": ("Reflexive: r; (r only A)(a); q(?x) :- A(?x), r(?x, ?x)", "a?"),
    "a key": ("A HasKey p; A(a); A(b); p(a, 1); p(b, 1.0); p(c, 1); B(a); q(?x) :- B(?x)", "a, b?"),
    "a key leaves anonymous individuals alone": (
        "A HasKey p; A(a); A(_:b); p(a, 1); p(_:b, 1); a != _:b",
        "consistent?",
    ),
    "the universal property": ("(owl:topObjectProperty only A)(a); B(b); q(?x) :- A(?x)", "none?"),
    "the universal property in a query": ("A(a); q(?x) :- (owl:topObjectProperty some A)(?x)", "none?"),
    "counting on a transitive role": ("Transitive: t; Functional: t; t(a, b); t(b, c); b != c", "consistent?"),
    "still counts single edges": ("Transitive: t; Functional: t; t(a, b); t(a, c); b != c", "clash"),
    "a transitive role that is asymmetric": ("Transitive: t; Asymmetric: t; t(a, b); t(b, c); t(c, a)", "clash"),
    "disjoint roles with a path": ("Transitive: t; t DisjointWith s; t(a, b); t(b, c); s(a, c)", "clash"),
}
CASES = EXACT | DATA | WEAKENED


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("text", "expected"), CASES.values(), ids=CASES)
def test_the_result_and_its_exactness(text, expected, mode):
    assert answers(text, mode=mode) == expected


@pytest.mark.parametrize(
    ("axioms", "body", "rows", "exact"),
    [
        ("", "p(?y, ?x), ?x = b", [("<urn:x:b>",)], True),
        ("", "(p min 2)(?x)", [], False),
        (":p a owl:ObjectProperty; rdfs:range :A .", "A(?x)", [("<urn:x:b>",)], False),
    ],
)
def test_a_property_with_values_of_both_sorts(axioms, body, rows, exact):
    prefixes = f"@prefix : <urn:x:> . @prefix owl: <{OWL}> . @prefix rdfs: <{RDFS}> ."
    found = cqasp.Reasoner(cqasp.load_text(f"{prefixes} {axioms} :a :p 1, :b .")).query(f"q(?x) :- {body}")
    assert (found.rows, found.exact) == (rows, exact)


def test_each_weakened_statement_is_listed_once_with_its_source():
    ignored = reasoner("A ≡ {a, b}; A ⊑ B; r o s ⊑ t").solve().ignored
    assert [(entry.kind, entry.source.line) for entry in ignored] == [("nominal", 1), ("property chain", 3)]


def test_counting_shows_the_path_to_the_transitive_role():
    (entry,) = reasoner("Transitive: t; t ⊑ s; s ⊑ r; Functional: r").solve().ignored
    assert "t is transitive and t SubPropertyOf s SubPropertyOf r" in entry.reason


def test_a_weakened_query_leaves_the_others_exact():
    solution = reasoner("A(a); one(?x) :- (not {a})(?x); two(?x) :- A(?x)").solve()
    assert (solution.complete, [found.exact for found in solution.queries]) == (True, [False, True])


def test_strict_refuses_only_what_is_weakened():
    assert answers("Asymmetric: r; {a} ⊑ A; p(a, 1)", strict=True) == "consistent"
    with pytest.raises(cqasp.StrictError, match="nominal"):
        answers("A ⊑ {a}", strict=True)
