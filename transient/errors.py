"""The two ways in which a job fails: bad input, and a computation that cannot go on."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

MOST_FAULTS_SHOWN = 60


class InputError(ValueError):
    """A file or option cannot be used. `faults` says, for each fault, where and how to mend it."""

    def __init__(self, source: str | Path, faults: str | Iterable[str]) -> None:
        self.source = str(source)
        self.faults = (faults,) if isinstance(faults, str) else tuple(faults)
        self._places: dict[str, str] = {}
        super().__init__(self.source, self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            gap = ", " if self._places else ": "
            return f"{self.source}{gap}{self._placed(self.faults[0])}"
        lines = [self._placed(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > len(lines):
            lines.append(f"and {len(self.faults) - len(lines)} more")
        return "\n  ".join([f"{self.source} has {len(self.faults)} faults:", *lines])

    def _placed(self, fault: str) -> str:
        return f"{self._places[fault]}: {fault}" if fault in self._places else fault


class SolverError(RuntimeError):
    """The computation failed. The message names the element, and the time if there is one."""


class FontWarning(UserWarning):
    """A picture was drawn, but some of its letters could not be."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, held back until the run is between steps and what it has done can be kept."""


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that this one is likely to be a slip for."""
    by_spelling = {option.lower(): option for option in known}
    close = get_close_matches(str(name).lower()[:200], by_spelling, n=1)
    return by_spelling[close[0]] if close else None


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a few of them."""
    options = list(dict.fromkeys(known))
    if close := nearest(name, options):
        return f"did you mean '{close}'?"
    if not options:
        return "there are none"
    return f"choose from {', '.join(options[:30])}" + (", ..." if len(options) > 30 else "")
