"""From a list that has some property to a minimal one that has it, by divide and conquer."""

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

_Item = TypeVar("_Item", bound=Hashable)


class Shrinker(Generic[_Item]):
    """`kept` has the property at all times, so the result is right even where the property is not monotone.

    >>> shrinker = Shrinker(list(range(100)), lambda items: {3, 71} <= set(items))
    >>> shrinker.halve(range(100))
    >>> shrinker.finish()
    [3, 71]
    """

    def __init__(self, items: list[_Item], suffices: Callable[[list[_Item]], bool]) -> None:
        self.kept = items
        self._suffices = suffices
        self._needed: set[_Item] = set()

    def halve(self, run: Sequence[_Item], trim: Callable[[list[_Item]], list[_Item]] = list) -> None:
        """Drop what can go of the run, later items first: about 2k log(n/k) tests to keep k of n, as in QuickXplain.

        `trim` takes from a list what has become useless in it.
        """
        self._drop(run, trim, hopeless=False)

    def finish(self) -> list[_Item]:
        """Drop single items until none can go. Without one item, another that was needed before may not be."""
        size = None
        while size != len(self.kept):
            size = len(self.kept)
            for item in self.kept[::-1]:
                rest = [other for other in self.kept if other != item]
                if self._suffices(rest):
                    self.kept = rest
        return self.kept

    def _drop(self, run: Sequence[_Item], trim: Callable[[list[_Item]], list[_Item]], *, hopeless: bool) -> bool:
        """Drop what can go of the run, and say whether that is all of it. `hopeless` spares a test that has failed."""
        gone = set(run).intersection(self.kept)
        if not gone:
            return True
        if not hopeless:
            rest = trim([item for item in self.kept if item not in gone])
            if self._needed.issubset(rest) and self._suffices(rest):
                self.kept = rest
                return True
        if len(gone) == 1:
            self._needed |= gone
        else:
            run = [item for item in run if item in gone]
            middle = len(run) // 2
            self._drop(run[:middle], trim, hopeless=self._drop(run[middle:], trim, hopeless=False))
        return False
