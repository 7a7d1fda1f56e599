"""A knowledge base and some queries, normalised and rewritten: all that solving needs."""

from dataclasses import dataclass

from cqasp.normal.abox import ABox
from cqasp.normal.atoms import HornRule
from cqasp.normal.clauses import Theory
from cqasp.normal.elements import Numbering
from cqasp.normal.shapes import Shapes
from cqasp.normal.shiq import Loss
from cqasp.rewriting.patterns import Goal
from cqasp.rewriting.rules import ProgramRule
from cqasp.rewriting.states import States


@dataclass
class Problem:
    theory: Theory
    shapes: Shapes
    abox: ABox
    rules: list[HornRule]
    program: list[ProgramRule]
    goals: list[Goal]
    """One for each query, and then one for each test of the program."""
    asked: int
    """How many of the goals are queries."""
    states: States
    loops: dict[str, int]
    """For a transitive property, the name of the elements that have a loop of it through an unnamed neighbour."""
    names: list[int]
    """The names that can hold and can matter, without `ANY`."""
    properties: list[str]
    numbering: Numbering
    losses: list[Loss]
