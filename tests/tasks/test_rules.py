"""SHIQ+log and DL-safe rules."""

import random

import clingo
import pytest
from asking import MODES, answers, reasoner

import cqasp

PROGRAMS = {
    "default negation": ("d(a); Rule: e(?x) :- d(?x), not f(?x); q(?x) :- e(?x)", "a", "none"),
    "an odd loop": ("d(a); Rule: e(?x) :- d(?x), not e(?x)", "clash", "consistent"),
    "no support": ("d(a); Rule: :- d(?x), not e(?x); q(?x) :- e(?x)", "clash", "a"),
    "by cases": ("d(a); Rule: A(?x) | e(?x) :- d(?x); Rule: B(?x) :- e(?x); A ⊑ B; q(?x) :- B(?x)", "a", "a"),
    "a disjunction is minimal": (
        "d(a); e(a); Rule: e(?x) | f(?x) :- d(?x); Rule: A(?x) :- d(?x), not f(?x); q(?x) :- A(?x)",
        "a",
        "none",
    ),
    "an unnamed witness": ("d(a); d(b); (r some A)(a); Rule: e(?x) :- d(?x), r(?x, ?y); q(?x) :- e(?x)", "a", "a"),
    "a class is open": (
        "d(a); Rule: e(?x) :- d(?x), A(?x); Rule: f(?x) :- d(?x), not e(?x); q(?x) :- f(?x)",
        "none",
        "none",
    ),
    "a class can be true without support": (
        "d(a); Rule: e(?x) :- d(?x), r(?x, ?y), A(?y); Rule: :- d(?x), not e(?x); q(?x) :- (r some A)(?x)",
        "a",
        "none",
    ),
    "a constraint reaches unnamed elements": ("(r some r some A)(a); Rule: :- A(?y)", "clash", "clash"),
    "a head feeds the ontology": ("d(a); Rule: r(?x, b) :- d(?x); (r only B)(a); q(?x) :- B(?x)", "b", "b"),
    "names are unique": ("Functional: r; r(a, b); r(a, c)", "clash", "clash"),
    "a query of both kinds": ("d(a); d(b); (r some A)(a); q(?x) :- d(?x), r(?x, ?y), A(?y)", "a", "a"),
    "literals compare by value": ("d(1); e(1.0); e(2); Rule: f(?x) :- d(?x), e(?x); q() :- f(1)", "yes", "yes"),
}

SAFE_RULES = {
    "a join": ("SafeRule: u(?x, ?z) :- r(?x, ?y), s(?y, ?z); r(a, b); s(b, c); q(?x, ?z) :- u(?x, ?z)", "a c"),
    "not over unnamed elements": ("SafeRule: B(?x) :- r(?x, ?y); (r some A)(a); q(?x) :- B(?x)", "none"),
    "nor over anonymous individuals": ("SafeRule: B(?x) :- r(?x, ?y); r(a, _:b); q(?x) :- B(?x)", "none"),
    "unless they have a name": ("SafeRule: B(?x) :- r(?x, ?y); r(a, _:b); _:b = c; q(?x) :- B(?x)", "a"),
    "by cases": ("SafeRule: C(?x) :- A(?x); SafeRule: C(?x) :- B(?x); (A or B)(a); q(?x) :- C(?x)", "a"),
    "backwards": ("SafeRule: B(?x) :- A(?x); not B(a); q(?x) :- (not A)(?x)", "a"),
    "a class expression in the body": ("SafeRule: B(?x) :- (r some A)(?x); (r some A)(a); q(?x) :- B(?x)", "a"),
    "a class expression in the head": ("SafeRule: (r some B)(?x) :- A(?x); A(a); q(?x) :- r(?x, ?y), B(?y)", "a"),
    "a path": ("Transitive: t; SafeRule: B(?x) :- t(?x, ?x); t(a, _:b); t(_:b, a); q(?x) :- B(?x)", "a"),
    "a loop through an unnamed element": (
        "Transitive: t; Symmetric: t; SafeRule: B(?x) :- t(?x, ?x); (t some A)(a); q(?x) :- B(?x)",
        "a",
    ),
    "names may be equal": ("SafeRule: ?x = ?y :- r(?x, ?y); r(a, b); A(a); q(?x) :- A(?x)", "a, b"),
    "an empty head": ("SafeRule: :- r(?x, ?y), r(?y, ?x); r(a, b); r(c, a); b = c", "clash"),
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("text", "nm", "fol"), PROGRAMS.values(), ids=PROGRAMS)
def test_a_program_under_both_semantics(text, nm, fol, mode):
    assert [answers(f"Datalog: d, e, f; {text}", mode=mode, semantics=each) for each in ("nm", "fol")] == [nm, fol]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("text", "expected"), SAFE_RULES.values(), ids=SAFE_RULES)
def test_a_safe_rule(text, expected, mode):
    assert answers(text, mode=mode) == expected


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("Rule: d(?x) :- A(?x)", r"\?x"),
        ("Rule: :- d(?x), r(?x, ?y), not d(?y)", r"\?y"),
        ("Rule: :- d(?x), not A(?x)", "not"),
        ("A SubClassOf d", "Datalog"),
    ],
)
def test_refusals(statement, message):
    with pytest.raises(cqasp.InputError, match=message):
        reasoner(f"Datalog: d; {statement}")


def test_rules_beside_owl_files(tmp_path):
    (tmp_path / "school.ofn").write_text(
        """Prefix(:=<urn:school:>) Ontology(
        SubClassOf(:Pupil ObjectSomeValuesFrom(:attends :Class))
        DLSafeRule(Body(ObjectPropertyAtom(:teaches Variable(:t) Variable(:p))) Head(ClassAtom(:Pupil Variable(:p))))
        ObjectPropertyAssertion(:teaches :kim :ann) ClassAssertion(:Pupil :bob))"""
    )
    (tmp_path / "fees.dl").write_text(
        "Datalog: listed, paid, owes\nlisted(ann)\nlisted(bob)\nlisted(kim)\npaid(bob)\n"
        "Rule: owes(?x) :- listed(?x), attends(?x, ?c), not paid(?x)\nq(?x) :- owes(?x)\n"
    )
    solution = cqasp.Reasoner(cqasp.load(tmp_path)).solve()
    assert (solution.queries[0].rows, solution.complete, solution.unique_names) == ([("<urn:school:ann>",)], True, True)
    assert not cqasp.Reasoner(cqasp.load(tmp_path / "school.ofn")).solve().unique_names


def test_a_swrl_rule_with_a_built_in_is_set_aside():
    rule = 'DLSafeRule(Body(BuiltInAtom(<urn:less> Variable(<urn:v>) "1")) Head(ClassAtom(<urn:A> <urn:a>)))'
    solution = cqasp.Reasoner(cqasp.load_text(f"Ontology({rule})")).solve()
    assert (solution.consistent, len(solution.ignored)) == (None, 1)


PREDICATES = "defg"


def random_program(chance):
    """Rules as a head, a positive body and a negated body, with `X` and `Y` as variables."""

    def atoms(terms, *counts):
        return [f"{chance.choice(PREDICATES)}({chance.choice(terms)})" for _ in range(chance.choice(counts))]

    rules = [([fact], [], []) for fact in ("link(a,b)", "link(b,c)", "link(c,c)", *atoms("abc", 1, 2))]
    for _ in range(chance.randint(2, 5)):
        rules.append((atoms("XY", 0, 1, 1, 1, 1, 2), ["link(X,Y)", *atoms("XY", 0, 1)], atoms("XY", 0, 1, 1)))
    return rules


def rule_text(head, body, negated):
    return " | ".join(head) + (" :- " + ", ".join([*body, *(f"not {atom}" for atom in negated)]) if body else "")


def cautious_consequences(rules, semantics):
    if semantics == "fol":
        free = "".join(f"{{ {predicate}(a;b;c) }}." for predicate in PREDICATES) + "link(a,b;b,c;c,c)."
        text = free + "".join(rule_text([], body or ["#true"], negated + head) + "." for head, body, negated in rules)
    else:
        text = "".join(rule_text(*rule) + ". " for rule in rules)
    control, models = clingo.Control(["0", "--enum-mode=cautious", "--warn=none"]), []
    control.add("base", [], text)
    control.ground([("base", [])])
    control.solve(on_model=lambda model: models.append(set(map(str, model.symbols(shown=True)))))
    return {atom for atom in models[-1] if atom[0] in PREDICATES} if models else None


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("semantics", ["nm", "fol"])
def test_without_axioms_the_consequences_are_those_of_clingo(semantics, mode):
    chance = random.Random(8)
    for _ in range(60):
        rules = random_program(chance)
        statements = [("Rule: " if rule[1] else "") + rule_text(*rule) for rule in rules]
        statements += [f"all_{predicate}(X) :- {predicate}(X)" for predicate in PREDICATES]
        text = "; ".join([f"Datalog: link, {', '.join(PREDICATES)}", *statements]).replace("X", "?x").replace("Y", "?y")
        solution = reasoner(text, semantics=semantics, mode=mode).solve()
        found = {f"{each.name[-1]}({row[0]})" for each in solution.queries for row in each}
        assert (found if solution.consistent else None) == cautious_consequences(rules, semantics), text
