"""The one family of exceptions that bad input raises."""

from typing import NamedTuple


class Source(NamedTuple):
    """Where a statement was read. `line` is 0 where the syntax has no lines to point at."""

    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


NOWHERE = Source()


class CqaspError(Exception):
    """Something that the user can put right: it has a cause, a remedy and, where known, a place."""

    def __init__(self, cause: str, remedy: str = "", source: Source = NOWHERE) -> None:
        super().__init__(cause, remedy, source)
        self.cause = cause
        self.remedy = remedy
        self.source = source

    def __str__(self) -> str:
        place = f"{self.source}: " if self.source.file else ""
        return place + self.cause + (f"\n  {self.remedy}" if self.remedy else "")


class InputError(CqaspError):
    """A file, query or option that cannot be read, or that asks for something undecidable."""


class LimitError(CqaspError):
    """Input past one of the limits in `cqasp.limits`."""


class StrictError(CqaspError):
    """Under `strict`, the knowledge base has a statement that cannot be reasoned with exactly."""
