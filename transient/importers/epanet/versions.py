"""EPANET 2.2 and 2.3 read pressures differently, and a file does not say which it is for.

2.2 takes psi in a US file, and in any other kPa or metres of water. Its emitters follow that unit.
2.3 obeys the PRESSURE option, its metres are of the liquid, and its emitters follow the flow units.
"""

import math
import re
from typing import NamedTuple

from transient.importers.epanet.plain_copy import PlainCopy

FOOT = 0.3048
PSI_PER_FOOT, KPA_PER_PSI, BAR_PER_PSI = 0.4333, 6.895, 0.068948
# What only 2.3 writes or reads, by section.
_MARKS = {
    "[OPTI": r"BACK|UNIT\w* CMS|PRES\w* (BAR|FEET)",
    "[VALV": r".* PCV ",
    "[LEAK": "",
    "[CONT": r".* DISABLED",
}


class PressureUnit(NamedTuple):
    """The metres of liquid in one unit: of settings, and of the emitters' law."""

    name: str
    settings: float
    emitters: float


def pressure_unit(version: str, option: str, in_feet: bool, gravity: float) -> PressureUnit:
    """`option` is the first three letters of the PRESSURE option, if there is one."""
    psi = FOOT / (PSI_PER_FOOT * gravity)
    sizes = {
        "PSI": ("psi", psi),
        "KPA": ("kPa", psi / KPA_PER_PSI),
        "BAR": ("bar", psi / BAR_PER_PSI),
        "MET": ("metres of the liquid", 1.0),
        "FEE": ("feet", FOOT),
    }
    if version == "2.3":
        return PressureUnit(*sizes[option or ("PSI" if in_feet else "MET")], psi if in_feet else 1)
    sizes["MET"] = ("metres of water", 1 / gravity)
    name, size = sizes["PSI" if in_feet else "KPA" if option == "KPA" else "MET"]
    return PressureUnit(name, size, size)


def pressure_option(copy: PlainCopy) -> str:
    found = (re.match("PRES[A-Z]* (PSI|KPA|BAR|MET|FEE)", x.upper()) for x in copy.section("[OPTI"))
    return ["", *(each[1] for each in found if each)][-1]


def is_marked_as_later(copy: PlainCopy) -> bool:
    return any(
        re.match(mark, line.upper())
        for section, mark in _MARKS.items()
        for line in copy.section(section)
    )


def difference(taken: PressureUnit, other: PressureUnit, settings: bool, emitters: bool) -> str:
    """How two readings differ for a network that has such pressures; empty if they do not."""
    if settings and not math.isclose(taken.settings, other.settings, rel_tol=1e-3):
        return f"takes its set pressures in {other.name}, not {taken.name}"
    if emitters and not math.isclose(taken.emitters, other.emitters, rel_tol=1e-3):
        return "takes its emitters' coefficients in another unit of pressure"
    return ""
