"""Sub-queries as names, and the rules between them: the paper's rewriting steps, shared.

A *state* is a connected sub-query with a focus element `HERE`. Its name holds at an element when the sub-query matches
with its variables at that element or in the tree below it. There are three ways for that to be so:

    place   q[x := HERE] holds here                                           (collapsing)
    cut     the two halves of q hold here, their crossing atoms led through it (forest rewriting)
    step    what is left of q holds at a child                                 (rolling up)

A loop r(HERE, HERE) holds if ∃(t ⊓ t⁻).⊤ does, for a transitive sub-role t (loop rewriting).
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Literal, NamedTuple

from cqasp.logic.roles import Role
from cqasp.normal.atoms import Atom, Label, Link, Term, link, replace, variables
from cqasp.normal.clauses import Step, Theory
from cqasp.normal.formulas import ANY, FALSE, TRUE, any_of, at_least
from cqasp.normal.shapes import Shapes
from cqasp.rewriting.graphs import components, connected_sets, links_at, quotient, touching, without_implied

HERE = "@"


class State(NamedTuple):
    atoms: tuple[Atom, ...]


class Anywhere(NamedTuple):
    """The meaning of a flag that is passed up to the individuals: the state holds somewhere."""

    state: int


class StateRule(NamedTuple):
    """`head` holds where all of `body` does; for a step, at a child along `roles`."""

    kind: Literal["place", "cut", "step"]
    head: int
    roles: tuple[Role, ...]
    body: tuple[int, ...]


class States:
    """Names sub-queries, and adds their rules to the theory."""

    def __init__(self, theory: Theory, shapes: Shapes) -> None:
        self._theory = theory
        self._shapes = shapes
        self._shortcuts = theory.hierarchy.shortcuts
        self._names: dict[frozenset[Atom], int] = {}
        self._bodies: dict[frozenset[Atom], tuple[int, ...] | None] = {}
        self._open: list[tuple[int, State]] = []
        self._underived: set[int] = set()
        self._waiting: list[StateRule] = []
        self.states: dict[int, State] = {}
        self.rules: list[StateRule] = []

    def body(self, atoms: Iterable[Atom]) -> tuple[int, ...] | None:
        """The names that together say that the atoms match here. None if they cannot."""
        key = frozenset(atoms := list(atoms))
        if key not in self._bodies:
            self._bodies[key] = self._body(without_implied(atoms, self._theory.hierarchy))
        return self._bodies[key]

    def _body(self, atoms: list[Atom]) -> tuple[int, ...] | None:
        names = set()
        for atom in atoms:
            if isinstance(atom, Link) and atom.terms[0] == atom.terms[1]:
                loop = self.loop(Role(atom.role))
                if loop is None:
                    return None
                if atom.terms[0] == HERE:
                    names.add(loop)
            elif isinstance(atom, Label) and atom.terms == (HERE,):
                names.add(atom.name)
        names.update(self._name(touching(atoms, part)) for part in components(atoms, _free(atoms)))
        return tuple(sorted(names - {ANY}))

    def loop(self, role: Role) -> int | None:
        """A name for a loop of the role through an unnamed neighbour, if there can be one."""
        ways = [(shortcut, shortcut.inverse) for shortcut in self._shortcuts(role)]
        formula = any_of(at_least(1, roles, TRUE) for roles in ways if self._shapes.possible(roles))
        return None if formula == FALSE else self._theory.implied(formula)

    def anywhere(self, atoms: list[Atom]) -> int:
        """A name that holds at an individual if the atoms match in its tree: the paper's tree queries."""
        theory, state = self._theory, self._name(atoms)
        flag = theory.vocabulary.name(Anywhere(state))
        theory.add_clause((-state, flag))
        for restriction in self._shapes.restrictions:
            if not restriction.tally.limited:
                theory.steps.setdefault(Step(flag, restriction.tally.roles[:1], (flag,)), theory.origin)
        return flag

    def can_hold(self, names: Iterable[int]) -> bool:
        """Whether the rules can derive those of the names that are states."""
        self.finish()
        while ready := [rule for rule in self._waiting if self._underived.isdisjoint(rule.body)]:
            self._underived.difference_update(rule.head for rule in ready)
            self._waiting = [rule for rule in self._waiting if rule.head in self._underived]
        # A state's rules speak only of states that were named with it, so what is left now is left for good.
        self._waiting = []
        return self._underived.isdisjoint(names)

    def finish(self) -> None:
        """Add the rules of every state named so far, and of those that they name in turn."""
        theory = self._theory
        while self._open:
            name, state = self._open.pop()
            for kind, roles, atoms in self._ways(state.atoms):
                if (body := self.body(atoms)) is None:
                    continue
                self.rules.append(StateRule(kind, name, roles, body))
                self._waiting.append(self.rules[-1])
                if roles:
                    theory.steps.setdefault(Step(name, roles, body), theory.origin)
                else:
                    theory.add_clause((name, *(-part for part in body)))

    def _name(self, atoms: list[Atom]) -> int:
        key = frozenset(atoms)
        if key not in self._names:
            state = _canonical(atoms)
            name = self._names[key] = self._theory.vocabulary.name(state)
            if name not in self.states:
                self.states[name] = state
                self._open.append((name, state))
                self._underived.add(name)
        return self._names[key]

    def _ways(
        self, atoms: tuple[Atom, ...]
    ) -> Iterator[tuple[Literal["place", "cut", "step"], tuple[Role, ...], list[Atom]]]:
        for variable in _free(atoms):
            yield "place", (), replace(atoms, {variable: HERE})
        for halves in self._cuts(atoms):
            yield "cut", (), halves
        for roles, rest in self._steps(atoms):
            yield "step", roles, rest

    def _cuts(self, atoms: tuple[Atom, ...]) -> Iterator[list[Atom]]:
        inner = [atom for atom in atoms if isinstance(atom, Link) and HERE not in atom.terms]
        rigid = components([atom for atom in inner if not self._shortcuts(Role(atom.role))], _free(atoms))
        for chosen in connected_sets(quotient(inner, rigid), rigid[0], frozenset()):
            half = frozenset().union(*chosen)
            if len(components(inner, set(_free(atoms)) - half)) != 1:
                continue
            crossing = [atom for atom in inner if (atom.terms[0] in half) != (atom.terms[1] in half)]
            rest = [atom for atom in atoms if atom not in crossing]
            for roles in product(*(self._shortcuts(Role(atom.role)) for atom in crossing)):
                ways = list(zip(roles, (atom.terms for atom in crossing), strict=True))
                yield rest + [leg for role, (x, y) in ways for leg in (link(role, x, HERE), link(role, HERE, y))]

    def _steps(self, atoms: tuple[Atom, ...]) -> Iterator[tuple[tuple[Role, ...], list[Atom]]]:
        """Each variable that is linked to `HERE` lands on the child, or stays open along a transitive sub-role."""
        links = links_at(atoms, HERE)
        ways: list[tuple[frozenset[Role], list[Atom], list[Term]]] = [(frozenset(), [], [])] if links else []
        for variable in dict.fromkeys(other for _, other in links):
            own = [role for role, other in links if other == variable]
            landed = [(edge.union(own), legs, [*ends, variable]) for edge, legs, ends in ways]
            passing = [
                (edge.union(roles), legs + [link(role, HERE, variable) for role in roles], ends)
                for edge, legs, ends in ways
                for roles in product(*map(self._shortcuts, own))
            ]
            ways = [way for way in landed + passing if self._shapes.possible(way[0])]
        rest = [atom for atom in atoms if HERE not in atom.terms]
        for edge, legs, ends in ways:
            yield tuple(sorted(edge)), replace(rest, dict.fromkeys(ends, HERE)) + legs


def _free(atoms: Iterable[Atom]) -> list[str]:
    return [variable for variable in variables(atoms) if variable != HERE]


def _canonical(atoms: list[Atom]) -> State:
    """Rename the variables in the order of their surroundings, so that most isomorphic sub-queries become equal."""
    colours: dict[Term, int] = dict.fromkeys(_free(atoms), 0)
    for _ in range(2):
        seen: dict[Term, list[tuple[str, int, int]]] = {variable: [] for variable in colours}
        for atom in atoms:
            for position, term in enumerate(atom.terms):
                if term != HERE:
                    seen[term].append((str(atom[0]), position, colours.get(atom.terms[-1 - position], -1)))
        views = {variable: tuple(sorted(view)) for variable, view in seen.items()}
        ranks = {view: rank for rank, view in enumerate(sorted(set(views.values())))}
        colours = {variable: ranks[view] for variable, view in views.items()}
    renaming: dict[Term, Term] = {
        old: f"?v{rank}" for rank, old in enumerate(sorted(colours, key=colours.__getitem__), 1)
    }
    return State(tuple(sorted(replace(atoms, renaming), key=lambda atom: (atom.terms, str(atom[0])))))
