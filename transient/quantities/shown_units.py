"""The units in which a result is shown. Everything is SI until it is drawn or written.

They are chosen by text: a system, `si` or `us`, and any units to use in place of its own, as in
``"bar, m3/h"``.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from transient.errors import InputError
from transient.quantities import units

DIMENSIONS = {
    "1": units.RATIO,
    "m": units.LENGTH,
    "m2": units.AREA,
    "m3": units.VOLUME,
    "m3 s-1": units.FLOW,
    "m s-1": units.VELOCITY,
    "m s-2": units.ACCELERATION,
    "rad s-1": units.ROTATION,
    "Pa": units.PRESSURE,
    "N": units.FORCE,
    "W": units.POWER,
}
"""By the units that a result stores."""

_SI = {
    "1": "",
    "m3 s-1": "m3/s",
    "m s-1": "m/s",
    "m s-2": "m/s2",
    "rad s-1": "rpm",
    "Pa": "kPa",
    "N": "kN",
    "W": "kW",
}
_US = _SI | {
    "m": "ft", "m2": "ft2", "m3": "ft3", "m3 s-1": "ft3/s", "m s-1": "ft/s", "Pa": "psi",
    "m s-2": "ft/s2", "N": "lbf", "W": "hp",
}  # fmt: skip
_SYSTEMS = {"si": _SI, "us": _US}
_SMALL = {"si": {"m3 s-1": "l/s", "m3": "l"}, "us": {"m3 s-1": "gpm", "m3": "gal"}}

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
SPELLINGS = {
    "m3 s-1": "m3/s",
    "m s-1": "m/s",
    "m3": "m3",
    "m2": "m2",
    "m": "m",
    "Pa": "Pa",
    "N": "N",
}
"""Stored units, as a sentence spells them."""
AS_STORED = {spelling: stored for stored, spelling in SPELLINGS.items()}
_IN_A_SENTENCE = re.compile(
    rf'"[^"]*"|(?<![\w.])(?:({_NUMBER}) to )?({_NUMBER}) ({"|".join(AS_STORED)})(?![\w/])'
)


@dataclass(frozen=True)
class Unit:
    """`name` is spelt as a case file spells it, and `size` is in SI."""

    name: str
    size: float = 1.0

    def __call__(self, values: Any) -> Any:
        return values / self.size

    @property
    def symbol(self) -> str:
        return re.sub(r"(?<=[a-z])[23]\b", lambda power: "²³"[int(power[0]) - 2], self.name)

    @property
    def style(self) -> str:
        """For a pressure: fine enough to show about a centimetre of water."""
        return ".1f" if self.size < 1e4 else ".3f"

    def label(self, quantity: str) -> str:
        words = quantity[:1].upper() + quantity[1:].replace("_", " ")
        return f"{words} ({self.symbol or '–'})"

    def text(self, value: float, style: str = ".4g") -> str:
        return f"{figures(self(value), style)} {self.symbol}".strip()


class Heading(NamedTuple):
    """Of a column of numbers that are in SI, and are to be shown in `unit`."""

    name: str
    unit: Unit = Unit("")
    style: str = ".6g"

    def __str__(self) -> str:
        return f"{self.name} ({self.unit.name})".strip() if self.unit.name else self.name

    def cell(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        return "-" if value is None or value != value else figures(self.unit(value), self.style)


# Each serves up to the duration (s) beside it.
_TIMES = (
    (1800, Unit("s")),
    (3 * 3600, Unit("min", 60)),
    (5 * 86400, Unit("h", 3600)),
    (math.inf, Unit("d", 86400)),
)
SECONDS, PER_CENT = _TIMES[0][1], Unit("%", 0.01)


def figures(value: float, style: str) -> str:
    """With no exponent for a large number, and no sign on a zero."""
    text = f"{value:z{style}}" if style[0] != "+" else f"{value:{style}}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e12 else text


@cache
def _chosen(text: str) -> tuple[str, dict[str, str]]:
    """The system, and the units that are named, by what they stand for."""
    system, named = "si", {}
    for word in (word.strip() for word in text.split(",")):
        stored = [own for own, dimension in DIMENSIONS.items() if units.measures(word, dimension)]
        if word.lower() in _SYSTEMS:
            system = word.lower()
        elif stored and stored[0] != "1":
            named[stored[0]] = word
        elif units.measures(word, units.ABSOLUTE_PRESSURE):
            raise InputError("--units", f"'{word}' is absolute, but pressures are shown as gauge")
        else:
            raise InputError(
                "--units",
                f"'{word}' is neither si, us, nor a unit to show: write, say, bar or \"bar,m3/h\"",
            )
    return system, named


def shown_unit(chosen: str, stored: str, largest: float = math.inf) -> Unit:
    """The unit for values stored in `stored`. Small flows and volumes get a small one."""
    system, named = _chosen(chosen)
    small = _SMALL[system].get(stored) if largest < 1 else None
    name = named.get(stored) or small or _SYSTEMS[system].get(stored, stored)
    return Unit(name, units.to_si(1, DIMENSIONS[stored], name) if stored in DIMENSIONS else 1.0)


def pressure_unit(chosen: str, specific_weight: float) -> Unit:
    """For a pressure that is held as a head (m). It stays a head unless a unit is named for it."""
    if "Pa" not in _chosen(chosen)[1]:
        return shown_unit(chosen, "m")
    unit = shown_unit(chosen, "Pa")
    return Unit(unit.name, unit.size / specific_weight)


def value_unit(own: str, chosen: str) -> Unit:
    """For a value that a study varies, whose units are spelt as in a case."""
    if own == "1":
        return Unit("")
    return shown_unit(chosen, AS_STORED[own]) if own in AS_STORED and chosen != "si" else Unit(own)


def limit_unit(chosen: str, check: Mapping[str, Any]) -> Unit:
    """For a limit as a summary describes it."""
    if check["quantity"] == "pressure":
        return pressure_unit(chosen, check["specific_weight"])
    largest = max(abs(check["allowed"]), abs(check["value"]))
    return PER_CENT if check["units"] == "1" else shown_unit(chosen, check["units"], largest)


def time_unit(duration: float) -> Unit:
    return next(unit for longest, unit in _TIMES if duration <= longest)


def reworded(sentence: str, chosen: str) -> str:
    """One of the program's own sentences, with its SI values in these units. Quotations stay."""

    def converted(found: re.Match[str]) -> str:
        if not found[2]:
            return found[0]
        values, stored = [float(own) for own in found.groups()[:2] if own], AS_STORED[found[3]]
        system, named = _chosen(chosen)
        if system == "si" and stored not in named:
            return found[0]
        unit = shown_unit(chosen, stored, max(map(abs, values)))
        digits = max(len(re.sub(r"e.*|\D", "", found[2]).lstrip("0")), 3)
        numbers = (figures(unit(value), f".{min(digits + 1, 6)}g") for value in values)
        return f"{' to '.join(numbers)} {unit.name}"

    return _IN_A_SENTENCE.sub(converted, sentence)


def place_text(place: Mapping[str, Any], chosen: str) -> str:
    """Of anything with a `kind`, a `name` and a `chainage`."""
    chainage, length = place["chainage"], shown_unit(chosen, "m")
    along = "" if chainage is None else f" at {length.text(chainage, '.6g')}"
    return f"{place['kind'].replace('_', ' ')} {place['name']}{along}"
