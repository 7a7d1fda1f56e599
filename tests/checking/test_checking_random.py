"""The checker against the semantics spelled out, on random models whose unfolding is finite."""

import random
from itertools import product

import pytest
from folded_models import atoms, child, model, named, union, unnamed, verify

from cqasp.logic.axioms import Characteristic, SubClassOf, SubPropertyOf
from cqasp.logic.concepts import THING, And, AtLeast, Atomic, Exactly, HasSelf, Linked, Not, OneOf, Only, Or, Some
from cqasp.logic.queries import ConceptAtom, Equality, variables_of
from cqasp.logic.roles import Role

ROLE_AXIOMS = [Characteristic("Transitive", Role("t")), SubPropertyOf(Role("t"), Role("r"))]


def random_model(generator):
    def some(choices, chance):
        listed = [choice for choice in choices if generator.random() < chance]
        return " ".join(dict.fromkeys([*listed, *(f"r{choice[1:]}" for choice in listed if choice[0] == "t")]))

    def entry(first):
        types = [generator.randrange(first, 4) for _ in range(generator.randrange(3) if first < 4 else 0)]
        roles = ["r", "s", "s-", "t", "t-", "t", "t-"]
        return some("AB", 0.5), *(child(some(roles, 0.3), type_, generator.choice([1, 1, 2])) for type_ in types)

    edges = some(map("".join, product("rst", "012", "012")), 0.15)
    return model(*(named(name, *entry(0)) for name in "abc"), *(unnamed(*entry(n + 1)) for n in range(4)), edges=edges)


def random_concept(generator, depth):
    if not depth:
        return generator.choice([Atomic("A"), Atomic("B"), Atomic("A"), Atomic("B"), THING, OneOf(("a",))])
    one, other = random_concept(generator, depth - 1), random_concept(generator, depth - 1)
    role, simple = (Role(generator.choice(names), generator.random() < 0.5) for names in ("rstt", "s"))
    counting = [AtLeast(2, simple, one), Exactly(1, simple, one), Linked((role, simple), one)]
    return generator.choice(
        [
            Not(one),
            And((one, other)),
            Or((one, other)),
            HasSelf(role),
            *counting,
            *[Some(role, one), Only(role, one)] * 3,
        ]
    )


class Unfolded:
    def __init__(self, folded):
        self.entries = list(folded["individuals"])
        edges = {(edge["property"], edge["from"], edge["to"]) for edge in folded["edges"]}
        for parent, entry in enumerate(self.entries):
            for successor in entry["successors"]:
                for _ in range(successor["count"]):
                    pair = (parent, len(self.entries))
                    edges |= {(role["property"], *pair[:: -1 if role["inverse"] else 1]) for role in successor["roles"]}
                    self.entries.append(folded["types"][successor["type"]])
        self.all = set(range(len(self.entries)))
        self.ends = {pair: set() for pair in product("rst", self.all)}
        for name, start, end in edges:
            self.ends[name, start].add(end)
        for middle, start in product(self.all, repeat=2):
            if middle in self.ends["t", start]:
                self.ends["t", start] |= self.ends["t", middle]
        for start in self.all:
            self.ends["r", start] |= self.ends["t", start]

    def near(self, role, node):
        if role.inverted:
            return {other for other in self.all if node in self.ends[role.name, other]}
        return self.ends[role.name, node]

    def extension(self, concept):
        match concept:
            case Atomic(name):
                return {node for node in self.all if concept == THING or name in self.entries[node]["classes"]}
            case OneOf():
                return {0}
            case Not(operand):
                return self.all - self.extension(operand)
            case And(operands) | Or(operands):
                return (set.union if isinstance(concept, Or) else set.intersection)(*map(self.extension, operands))
            case HasSelf(role):
                return {node for node in self.all if node in self.near(role, node)}
            case Only(role, filler):
                return self.extension(Not(Some(role, Not(filler))))
        roles = concept.roles if isinstance(concept, Linked) else [concept.role]
        fillers, least = self.extension(concept.filler), getattr(concept, "number", 1)
        counts = {node: len(fillers.intersection(*(self.near(role, node) for role in roles))) for node in self.all}
        return {node for node, n in counts.items() if n == least or (n > least and not isinstance(concept, Exactly))}

    def matches(self, body):
        labels = {atom: self.extension(atom.concept) for atom in body if isinstance(atom, ConceptAtom)}

        def holds(atom, first, second=None):
            if isinstance(atom, Equality):
                return first == second
            return first in labels[atom] if second is None else second in self.ends[atom.role, first]

        def extend(values, variables):
            ready = (atom for atom in body if all(term in values for term in atom.terms))
            return all(holds(atom, *map(values.get, atom.terms)) for atom in ready) and (
                not variables or any(extend(values | {variables[0]: node}, variables[1:]) for node in self.all)
            )

        return extend({"a": 0, "b": 1, "c": 2}, variables_of(body))


@pytest.mark.parametrize("seed", range(60))
def test_class_axioms(seed):
    generator = random.Random(seed)
    folded = random_model(generator)
    unfolded = Unfolded(folded)
    axioms, expected = [], []
    for _ in range(8):
        sub, sup = random_concept(generator, 3), random_concept(generator, 2)
        axioms += [SubClassOf(sub, sup), *(ConceptAtom(sub, name) for name in "abc")]
        members = unfolded.extension(sub)
        expected += [members <= unfolded.extension(sup), *(node in members for node in range(3))]
    report = verify(folded, axioms + ROLE_AXIOMS)
    assert not report.unchecked
    failed = {int(problem.rpartition(":")[2].rstrip(").")) for problem in report.problems}
    assert failed == {line for line, holds in enumerate(expected, 1) if not holds}


@pytest.mark.parametrize("seed", range(60))
def test_queries(seed):
    generator = random.Random(seed)
    folded = random_model(generator)
    unfolded = Unfolded(folded)
    for _ in range(8):
        words = (generator.choice("rrsttttt=") + "".join(generator.choices("xxxyyyzzza", k=2)) for _ in range(4))
        labels = (ConceptAtom(random_concept(generator, generator.randrange(3)), term) for term in ("?x", "?y"))
        body = (*atoms(" ".join(words)), *labels)
        assert verify(folded, ROLE_AXIOMS, union(body)).ok != unfolded.matches(body), body
