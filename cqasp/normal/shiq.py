"""What is left of some statements once everything outside SHIQ has been weakened."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

from cqasp.logic.axioms import Statement
from cqasp.logic.concepts import LITERAL, Concept, Facets
from cqasp.logic.queries import Atom, DatalogAtom, RoleAtom
from cqasp.logic.roles import Role
from cqasp.normal.clauses import Origin

ANY_VALUE = Facets(LITERAL.name, ())
"""`rdfs:Literal` as a class. As a filler it needs none, since a data property has only data values."""


class Loss(NamedTuple):
    """Why a statement or query cannot be reasoned with exactly."""

    kind: str
    reason: str
    origin: Origin


class Implication(NamedTuple):
    """A Horn rule among individuals. With `named`, its variables do not range over anonymous ones."""

    head: tuple[Atom, ...]
    body: tuple[Atom, ...]
    origin: Origin
    named: bool = False


class DataUse(NamedTuple):
    """A data range as the filler of a data property; of any data property, if `role` is empty."""

    role: str
    filler: Concept
    positive: bool
    origin: Origin
    number: int = 1
    """How many values an at-least asks for."""


@dataclass
class Shiq:
    """Nominals, self restrictions and data ranges still occur in these concepts, and stand for fresh classes."""

    inclusions: list[tuple[Concept, Concept, Origin]] = field(default_factory=list)
    forbidden_edges: list[tuple[tuple[Role, ...], Origin]] = field(default_factory=list)
    assertions: list[tuple[Concept, str, Origin]] = field(default_factory=list)
    edges: list[RoleAtom] = field(default_factory=list)
    same: list[tuple[str, ...]] = field(default_factory=list)
    different: list[tuple[str, ...]] = field(default_factory=list)
    implications: list[Implication] = field(default_factory=list)
    datalog_facts: list[DatalogAtom] = field(default_factory=list)
    datalog_rules: list[Statement] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    data_ranges: list[DataUse] = field(default_factory=list)
    """Each data range that stands for a class."""
    data_at_leasts: list[DataUse] = field(default_factory=list)
    data_at_mosts: list[DataUse] = field(default_factory=list)
    literals: list[str] = field(default_factory=list)
    """The literals that statements other than plain assertions can make the value of a property."""
    copied_to: list[str] = field(default_factory=list)
    """The data properties to which a rule can give any literal."""

    def copy(self) -> "Shiq":
        return Shiq(**{part.name: list(getattr(self, part.name)) for part in fields(self)})
