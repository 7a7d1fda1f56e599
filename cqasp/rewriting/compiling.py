"""From a knowledge base and a batch of queries to a `Problem`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from cqasp.logic import queries
from cqasp.logic.axioms import Assertion, Rule, Statement, terms_in
from cqasp.logic.concepts import Atomic, Concept, OneOf
from cqasp.logic.knowledge import KnowledgeBase
from cqasp.logic.queries import ConceptAtom, Conjunctive, DatalogAtom, Query, RoleAtom, variables_of
from cqasp.logic.roles import Role
from cqasp.logic.terms import is_anonymous, is_literal, is_variable
from cqasp.normal import slicing
from cqasp.normal.abox import ABox
from cqasp.normal.atoms import Atom, Equal, Fact, HornRule, Label, Link, Term, variables
from cqasp.normal.clauses import Origin, Theory
from cqasp.normal.elements import Elements, Numbering
from cqasp.normal.formulas import ANY, FALSE, NAMED, OBJECT, TRUE, Vocabulary, any_of, negate
from cqasp.normal.shapes import Shapes
from cqasp.normal.shiq import Implication, Shiq
from cqasp.normal.weakening import Weakener, role_hierarchy
from cqasp.rewriting.patterns import Goal, Part, Patterns
from cqasp.rewriting.problem import Problem
from cqasp.rewriting.rules import ProgramRule, Test, below_negation, classical, predicates
from cqasp.rewriting.simplify import simplify
from cqasp.rewriting.states import States

Semantics = Literal["nm", "fol"]


class Compiler:
    """Keeps what does not depend on the queries: the elements, the weakened axioms and the meaning of each name."""

    def __init__(self, kb: KnowledgeBase, *, una: bool = False, semantics: Semantics = "nm") -> None:
        self.kb = kb
        self.una = una or kb.has_rules
        self.semantics = semantics
        self.elements = Elements(kb)
        self.hierarchy = role_hierarchy(kb.axioms)
        self.vocabulary = Vocabulary()
        self.shiq = Shiq(losses=list(self.elements.losses))
        weakener = Weakener(kb, self.elements, self.hierarchy, self.shiq)
        for statement in kb.axioms:
            weakener.statement(statement)
        weakener.origin = None
        for name in kb.facts.roles:
            weakener.fixed_meaning(name, asserted=True)

    @cached_property
    def inclusions(self) -> list[slicing.Inclusion]:
        return self.normal_forms(self.shiq.inclusions)

    def normal_forms(self, inclusions: Iterable[tuple[Concept, Concept, Origin]]) -> list[slicing.Inclusion]:
        formula = self.vocabulary.formula
        return [slicing.Inclusion(formula(sub), formula(sup), origin) for sub, sup, origin in inclusions]

    def compile(self, asked: Sequence[Query], assuming: Iterable[Assertion] = (), *, whole: bool = False) -> Problem:
        """`assuming` adds assertions for this problem alone. With `whole`, axioms that cannot matter are kept too."""
        return _Batch(self, asked, assuming).problem(whole)


class _Simplified(NamedTuple):
    head: tuple[str, ...]
    atoms: list[Atom]
    rooted: frozenset[str]


class _Batch:
    """The steps of one compilation. Everything that can add an at-least comes before the rewriting."""

    def __init__(self, compiler: Compiler, asked: Sequence[Query], assuming: Iterable[Assertion]) -> None:
        self._compiler = compiler
        self._shiq = compiler.shiq.copy()
        self._weakener = Weakener(compiler.kb, compiler.elements, compiler.hierarchy, self._shiq)
        self._theory = Theory(compiler.vocabulary, compiler.hierarchy)
        self._numbering = Numbering(compiler.elements)
        self._members: dict[int, list[int]] = defaultdict(list)
        self._goals: list[tuple[int, list[_Simplified], Origin]] = []
        self._asked = len(asked)
        self._introduced: set[int] = set()
        """The named individuals that only the assumptions have."""
        for assertion in assuming:
            self._weakener.statement(Statement(assertion))
            names = (term for term in terms_in(assertion) if not is_anonymous(term) and not is_literal(term))
            self._introduced.update(self._numbering.number(n) for n in names if compiler.elements.find(n) is None)
        for query in asked:
            self._goal(len(query.variables), query.disjuncts, query)
        self._program = self._program_rules()
        self._rules = [self._horn_rule(implication) for implication in dict.fromkeys(self._shiq.implications)]

    def problem(self, whole: bool) -> Problem:
        theory, data = self._theory, self._compiler.elements.data_properties
        abox = self._assertions()
        self._axioms(whole)
        asserted = [atom for rule in self._program for test in rule.tests for atom in test.asserted or ()]
        asserted += [atom for rule in self._program for atom in rule.head]
        given = [*abox.members, *abox.edges, *slicing.symbols(asserted)]

        possible = slicing.possible_symbols(theory, self._rules, given)
        shapes = Shapes(theory, (key for key in theory.restrictions if key.guard in possible), data)
        states = States(theory, shapes)
        heads = [atom for rule in self._rules for atom in rule.head]
        linking = self._linking([*abox.edges, *slicing.symbols(asserted + heads)], shapes)
        at_roots = slicing.individual_names(
            theory, [*given, *slicing.symbols(heads)], (t.filler for t in shapes.tallies)
        )
        goals = self._rewrite(Patterns(states, shapes, theory.hierarchy, linking, at_roots), possible)
        tested = [atom for rule in self._rules for atom in rule.body]
        loops = self._loops([*tested, *(atom for goal in goals for atom in goal.atoms())], states)
        theory.origin = None
        theory.link_opposites()

        possible = slicing.possible_symbols(theory, self._rules, given)
        goals = [_without_impossible(goal, possible) for goal in goals]
        loops = {role: name for role, name in loops.items() if name in possible}
        wanted = [*slicing.symbols(atom for goal in goals for atom in goal.atoms()), *loops.values()]
        rules = slicing.restrict(theory, self._rules, possible, None)
        used = possible
        if not whole:
            read = slicing.read_symbols(theory, rules, wanted)
            rules = slicing.restrict(theory, rules, possible, read)
            used = possible & (read | slicing.symbols_in(theory, rules))
        abox.members = {name: elements for name, elements in abox.members.items() if name in used or name <= OBJECT}
        abox.edges = {name: pairs for name, pairs in abox.edges.items() if name in used}
        self._add_distinctions(abox, rules)
        return Problem(
            theory=theory,
            shapes=Shapes(theory, theory.restrictions, data),
            abox=abox,
            rules=rules,
            program=self._program,
            goals=goals,
            asked=self._asked,
            states=states,
            loops=loops,
            names=sorted({OBJECT, *(symbol for symbol in used if isinstance(symbol, int))} - {ANY}),
            properties=sorted(symbol for symbol in used if isinstance(symbol, str)),
            numbering=self._numbering,
            losses=list(dict.fromkeys(self._shiq.losses)),
        )

    def _term(self, term: str) -> Term:
        return term if is_variable(term) else self._numbering.number(term)

    def _fact(self, atom: DatalogAtom) -> Fact:
        return Fact(atom.predicate, tuple(map(self._term, atom.terms)))

    def _atom(self, atom: queries.Atom, positive: bool) -> Atom:
        """A weakened atom in normal form: one to assert, if `positive`, or else one to match."""
        if isinstance(atom, DatalogAtom):
            return self._fact(atom)
        if isinstance(atom, ConceptAtom):
            formula = self._theory.vocabulary.formula(atom.concept)
            name = self._theory.implying(formula) if positive else self._theory.implied(formula)
            return Label(OBJECT if formula == TRUE else name, (self._term(atom.term),))
        ends = self._term(atom.terms[0]), self._term(atom.terms[1])
        return Link(atom.role, ends) if isinstance(atom, RoleAtom) else Equal(ends)

    def _atoms(self, atoms: Iterable[queries.Atom], positive: bool) -> list[Atom]:
        weakened = self._weakener.atoms(atoms, positive)
        for atom in weakened:
            if isinstance(atom, RoleAtom):
                self._weakener.fixed_meaning(atom.role, asserted=positive)
        return [self._atom(atom, positive) for atom in weakened]

    def _nominal(self, element: int) -> int:
        name = self._theory.vocabulary.name(OneOf((self._numbering.term(element),)))
        self._members[name].append(element)
        return name

    def _goal(self, arity: int, disjuncts: Iterable[Conjunctive], origin: Origin) -> int:
        self._theory.origin = self._weakener.origin = origin
        simplified = []
        for disjunct in disjuncts:
            atoms = self._atoms(disjunct.atoms, False)
            # Two columns of one variable may hold two names of one element.
            head = tuple(f"{v} {i}" if v in disjunct.head[:i] else v for i, v in enumerate(disjunct.head))
            atoms += [Equal(pair) for pair in zip(disjunct.head, head, strict=True) if pair[0] != pair[1]]
            rooted = frozenset(head).union(variables(atom for atom in atoms if isinstance(atom, Fact)))
            simplified.append(_Simplified(head, simplify(atoms, rooted, self._theory, self._nominal), rooted))
        self._goals.append((arity, simplified, origin))
        return len(self._goals) - 1

    def _horn_rule(self, implication: Implication) -> HornRule:
        self._theory.origin = implication.origin
        body = [self._atom(atom, False) for atom in implication.body]
        head = tuple(self._atom(atom, True) for atom in implication.head)
        if implication.named:
            data = self._compiler.elements.data_properties
            values = {atom.terms[1] for atom in body if isinstance(atom, Link) and atom.role in data}
            body += [Label(NAMED, (variable,)) for variable in variables([*body, *head]) if variable not in values]
        return HornRule(head, tuple(body), implication.origin)

    def _program_rules(self) -> list[ProgramRule]:
        origins = {origin.axiom: origin for origin in self._shiq.datalog_rules if isinstance(origin.axiom, Rule)}
        if self._compiler.semantics == "fol":
            origins = {classical(rule): origin for rule, origin in origins.items()}
        bottom = below_negation(origins)
        return [
            self._program_rule(rule, not bottom.isdisjoint(predicates(rule.head)), origin)
            for rule, origin in origins.items()
        ]

    def _program_rule(self, rule: Rule, minimal: bool, origin: Origin) -> ProgramRule:
        body = [atom for atom in rule.body if isinstance(atom, DatalogAtom)]
        bound = variables_of(body)

        def test(atoms: tuple[queries.Atom, ...]) -> Test:
            shared = tuple(variable for variable in variables_of(atoms) if variable in bound)
            goal = self._goal(len(shared), [Conjunctive(shared, atoms)], origin)
            return Test(goal, shared, tuple(self._atoms(atoms, True)) if minimal else None)

        self._theory.origin = self._weakener.origin = origin
        condition = tuple(atom for atom in rule.body if not isinstance(atom, DatalogAtom))
        return ProgramRule(
            head=tuple(self._atoms((a for a in rule.head if isinstance(a, DatalogAtom) or not minimal), True)),
            body=tuple(map(self._fact, body)),
            negated=tuple(map(self._fact, rule.negated)),
            condition=test(condition) if condition else None,
            excuses=tuple(test((atom,)) for atom in rule.head if minimal and not isinstance(atom, DatalogAtom)),
            minimal=minimal,
            origin=origin,
        )

    def _assertions(self) -> ABox:
        shiq, theory, numbering, elements = self._shiq, self._theory, self._numbering, self._compiler.elements
        number, formula = numbering.number, theory.vocabulary.formula
        abox = ABox(0, edges={name: pairs for name, pairs in elements.edges.items() if pairs[0]})
        names: dict[Concept, int] = {}
        for concept, term, origin in shiq.assertions:
            if concept not in names:
                theory.origin = origin
                names[concept] = theory.implying(formula(concept))
            self._members[names[concept]].append(number(term))
        theory.origin = None
        for edge in shiq.edges:
            abox.add_edges(edge.role, ([number(edge.subject)], [number(edge.object)]))
        abox.same = [(number(terms[0]), number(other)) for terms in shiq.same for other in terms[1:]]
        abox.distinct = [list(map(number, terms)) for terms in shiq.different]
        for group in abox.distinct:
            if len(set(group)) < len(group):
                self._members[theory.implying(FALSE)].append(group[0])
        for fact in shiq.datalog_facts:
            abox.facts.setdefault((fact.predicate, len(fact.terms)), []).append(tuple(map(number, fact.terms)))
        if shiq.data_ranges or shiq.data_at_mosts:
            from cqasp.normal.data import settle_data

            for data_range, literals in settle_data(shiq, numbering, theory.hierarchy).items():
                self._members[theory.implying(formula(data_range))] += literals
        for name, column in self._compiler.kb.facts.classes.items():
            abox.add_members(theory.implying(formula(Atomic(name))), column.subjects)
        for key, members in self._members.items():
            abox.add_members(key, members)
        if not elements.objects and not numbering.extra_numbers(literals=False):
            number("_:anyone")
        abox.size = len(numbering)
        abox.members[ANY] = range(abox.size)
        abox.members[OBJECT] = elements.objects + numbering.extra_numbers(literals=False)
        if any(implication.named for implication in shiq.implications):
            abox.members[NAMED] = self._named()
        abox.members = {name: members for name, members in abox.members.items() if members}
        return abox

    def _named(self) -> list[int]:
        return self._compiler.elements.named + sorted(self._introduced)

    def _axioms(self, whole: bool) -> None:
        compiler, theory = self._compiler, self._theory
        inclusions = compiler.inclusions + compiler.normal_forms(self._shiq.inclusions[len(compiler.inclusions) :])
        if not whole:
            tested = [atom for _, disjuncts, _ in self._goals for disjunct in disjuncts for atom in disjunct.atoms]
            tested += [atom for rule in self._rules for atom in rule.body]
            inclusions = slicing.needed_inclusions(inclusions, theory, slicing.symbols(tested))
        for sub, sup, origin in inclusions:
            theory.origin = origin
            theory.require(any_of((negate(sub), sup)))
        for roles, origin in self._shiq.forbidden_edges:
            theory.origin = origin
            theory.forbid_edge(roles)

    def _linking(self, asserted: Iterable[slicing.Symbol], shapes: Shapes) -> set[str]:
        """The properties that can join two individuals: counting can add a group's roles to an edge that has one."""
        roles = self._theory.hierarchy.close(Role(name) for name in asserted if isinstance(name, str))
        found = {role.name for role in roles}
        groups = [{role.name for role in group} for group in shapes.groups]
        while touched := [group for group in groups if group & found and group - found]:
            found.update(*touched)
        return found

    def _rewrite(self, patterns: Patterns, possible: set[slicing.Symbol]) -> list[Goal]:
        goals = []
        for arity, disjuncts, origin in self._goals:
            self._theory.origin = origin
            viable = (disjunct for disjunct in disjuncts if possible.issuperset(slicing.symbols(disjunct.atoms)))
            goals.append(Goal(arity, tuple(patterns.disjunct(*disjunct) for disjunct in viable)))
        return goals

    def _loops(self, atoms: list[Atom], states: States) -> dict[str, int]:
        self._theory.origin = None
        roles = sorted({Role(atom.role) for atom in atoms if isinstance(atom, Link)})
        shortcuts = (shortcut.name for role in roles for shortcut in self._theory.hierarchy.shortcuts(role))
        return {name: loop for name in shortcuts if (loop := states.loop(Role(name))) is not None}

    def _add_distinctions(self, abox: ABox, rules: list[HornRule]) -> None:
        """Unique names and distinct values, where anything can merge at all."""
        limited = {key.tally.roles[0].name for key in self._theory.restrictions if key.tally.limited}
        equates = any(isinstance(atom, Equal) for rule in rules for atom in rule.head) or bool(self._program)
        if not (limited or equates or abox.same):
            abox.distinct = []
            return
        if self._compiler.una:
            abox.distinct.append(self._named())
        if equates or not limited.isdisjoint(self._compiler.elements.data_properties):
            abox.distinct.append(self._numbering.values())


def _without_impossible(goal: Goal, possible: set[slicing.Symbol]) -> Goal:
    def pruned(part: Part) -> Part:
        patterns = tuple(pattern for pattern in part.patterns if possible.issuperset(slicing.symbols(pattern)))
        return Part(part.variables, patterns, part.tree if part.tree in possible else None)

    disjuncts = (disjunct._replace(parts=tuple(map(pruned, disjunct.parts))) for disjunct in goal.disjuncts)
    return goal._replace(disjuncts=tuple(d for d in disjuncts if all(part.alternatives for part in d.parts)))
