"""SHIQ+log rules (Rosati, "DL+log", KR 2006), with their DL atoms as Boolean queries."""

from collections.abc import Iterable
from typing import NamedTuple

from cqasp.logic.axioms import Rule
from cqasp.logic.queries import DatalogAtom
from cqasp.normal.atoms import Atom, Fact
from cqasp.normal.clauses import Origin


class Test(NamedTuple):
    """DL atoms of a rule, as a query whose answer variables are those that the rule's Datalog atoms bind.

    `goal` indexes the problem's goals. A DL atom is open: it may be true with no support. Where `not` can notice that,
    the test is a free guess, and `asserted` has the atoms that make it true. Elsewhere it is None.
    """

    goal: int
    variables: tuple[str, ...]
    asserted: tuple[Atom, ...] | None


class ProgramRule(NamedTuple):
    """One of `head` holds if `body` and `condition` do, and none of `negated` and `excuses` does.

    With `minimal`, the head is a disjunction of Datalog atoms under the stable model semantics, and the DL atoms that
    it had are the `excuses`. Otherwise any of its atoms will do.
    """

    head: tuple[Atom, ...]
    body: tuple[Fact, ...]
    negated: tuple[Fact, ...]
    condition: Test | None
    excuses: tuple[Test, ...]
    minimal: bool
    origin: Origin

    @property
    def tests(self) -> tuple[Test, ...]:
        return self.excuses if self.condition is None else (self.condition, *self.excuses)


def classical(rule: Rule) -> Rule:
    """The rule under first-order semantics: `not` moves to the head."""
    return Rule(rule.head + rule.negated, rule.body)


def below_negation(rules: Iterable[Rule]) -> set[str]:
    """The predicates on which some `not` depends. Their rules split the program: the rest is monotone on top."""
    listed = list(rules)
    found = {atom.predicate for rule in listed for atom in rule.negated}
    size = -1
    while size < len(found):
        size = len(found)
        for rule in listed:
            if not found.isdisjoint(predicates(rule.head)):
                found.update(predicates(rule.head + rule.body))
    return found


def predicates(atoms: Iterable[object]) -> list[str]:
    return [atom.predicate for atom in atoms if isinstance(atom, DatalogAtom)]
