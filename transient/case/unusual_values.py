"""Values that are allowed but are seldom meant."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from steady.shared import listed
from transient.case.cross_checks import unjoined_nodes
from transient.case.events import events_of
from transient.case.model import OPEN_LINKS, SETTINGS, Case
from transient.doubts import Doubt
from transient.elements.outlet import Outlet
from transient.elements.pipe import wave_speeds
from transient.quantities.keys import GaugePressure
from transient.quantities.tables import Table

_BORE = (0, 20, "over 20 m", 'metres: write "300 mm"')
_HAIRLINE, _SURVEY_ROWS = 0.003, 10
# For a key: its usual range in SI, that in words, and what a bare number is.
_USUAL = {
    "diameter": _BORE,
    "orifice_diameter": _BORE,
    "inlet_diameter": _BORE,
    "outlet_diameter": _BORE,
    "bore": _BORE,
    "stroke": _BORE,
    "length": (0.01, 5e6, "outside 10 mm to 5000 km", 'metres: write "1.5 km"'),
    "wave_speed": (50, 2000, "outside 50 to 2000 m/s", "m/s"),
    "youngs_modulus": (1e6, math.inf, "under 1 MPa", 'pascals: write "200 GPa"'),
    "bulk_modulus": (1e7, math.inf, "under 10 MPa", 'pascals: write "2.2 GPa"'),
    "density": (300, 15000, "outside 300 to 15000 kg/m3", "kg/m3"),
    "kinematic_viscosity": (0, 0.01, "over 10000 cSt", 'm2/s: write "1 cSt"'),
    "gravity": (9, 10.5, "outside 9 to 10.5 m/s2", "m/s2"),
    "atmospheric_pressure": (3e4, math.inf, "under 30 kPa", 'pascals: write "1 bar"'),
    "rated_speed": (0, 400, "over 400 rad/s (3820 rpm)", 'rad/s: write "1450 rpm"'),
}


def likely_slips(case: Case) -> Iterator[str]:
    """Warnings that follow from the values alone, so that a stored case gives them again."""
    for name in unjoined_nodes(case):
        yield f"{case.nodes[name].kind} {name} is joined to nothing."
    odd: dict[tuple[str, str], list[str]] = {}
    for heading, given in _suspects(case):
        for slip in _odd_values(given):
            odd.setdefault(slip, []).append(heading)
    speeds, (least, most, words, _) = wave_speeds(case.pipes, case.liquid), _USUAL["wave_speed"]
    walled = ((speeds < least) | (speeds > most)) & ~case.pipes.gives("wave_speed")
    for row in np.flatnonzero(walled):
        slip = f"The wall gives a wave speed {words}", "Check its thickness and modulus"
        odd.setdefault(slip, []).append(f"[pipe.{case.pipes.names[row]}]")
    for (fault, advice), headings in odd.items():
        yield f"{fault} in {listed(headings)}. {advice}."
    yield from _short_surveys(case)
    yield from _perched_outlets(case)
    for key in ("max_pressure", "min_pressure"):
        if getattr(case.limits, key) and case.pipes and case.pipes.gives(key).all():
            yield f"[limits] {key} bears on no pipe, as each has its own: change those instead."
    for heading, element in case.labelled(scheduled=True):
        for key, time, _ in events_of(element):
            if not case.run.start_from and time >= (case.run.duration or math.inf):
                yield f"{heading} {key} first acts at {time:g} s, after the run has ended."


def _perched_outlets(case: Case) -> Iterator[str]:
    """Water falls freely from a structure into an outlet, wherever that is said to be."""
    for name, kind in case.links.kind_of.items() if case.every(Outlet) else ():
        if kind == "channel" or kind not in OPEN_LINKS:
            continue
        link = case.links[name]
        for node in (link.start, link.end):
            outlet = case.nodes[node]
            is_stated = outlet.kind == "outlet" and "elevation" in outlet.model_fields_set
            if is_stated and outlet.elevation > link.lowest_level + 0.01:
                yield Doubt(
                    f"Outlet {node}, at {outlet.elevation:g} m, is above the sill of {kind} "
                    f"{name}, which discharges freely all the same. For a tailwater, make it a "
                    "reservoir."
                )


def _short_surveys(case: Case) -> Iterator[str]:
    """A few points may mark only the summits, but a survey should run from end to end."""
    for name, pipe in case.pipes.chosen(case.pipes.gives("profile")).items():
        along = np.array([x for x, _ in pipe.profile.points] if pipe.profile else [0.0])
        gaps, is_survey = (along[0], pipe.length - along[-1]), len(along) >= _SURVEY_ROWS
        if max(gaps) > 0.02 * pipe.length and (is_survey or (len(along) > 2 and min(gaps) == 0)):
            text = (
                f"The profile of pipe {name} runs only from {along[0]:g} m to {along[-1]:g} m "
                f"of its {pipe.length:g} m, and the rest is taken as straight. Check its unit and "
                "its last row, or add a row at each end."
            )
            yield Doubt(text) if is_survey else text


def doubtful_origins(case: Case) -> Iterator[str]:
    """Warnings of where files of clock times or dates have been taken to start."""
    dated: dict[datetime, str] = {}
    for heading, element in case.labelled(scheduled=True):
        for key, table in element.schedules():
            if isinstance(table.origin, datetime):
                dated.setdefault(table.origin, f"{heading} {key} at {table.origin}")
            elif isinstance(table.origin, timedelta) and table.origin >= timedelta(hours=1):
                yield (
                    f"{heading} {key} starts at {table.origin}, which is taken as time since the "
                    "start of the run. If it is a time of day, add the date."
                )
    if len(dated) > 1:
        yield (
            "Each dated file counts from its own first row, and those differ: "
            f"{listed(dated.values())}. To keep them in step, start them at one moment."
        )


def _suspects(case: Case) -> Iterator[tuple[str, dict[str, Any]]]:
    """The heading and the given keys of each table that may hold an odd value."""
    for name in SETTINGS:
        section = getattr(case, name)
        yield f"[{name}]", {key: getattr(section, key) for key in section.model_fields_set}
    for name, pipe in case.pipes.chosen(case.pipes.gives("stretches")).items():
        for own in pipe.stretches:
            given = {key: getattr(own, key) for key in own.model_fields_set}
            yield f"a stretch of [pipe.{name}]", {"diameter": pipe.diameter} | given
    for columns in case.kinds():
        pressures = [
            key
            for key in columns.given
            if key.endswith(("pressure", "pressure_drop", "precharge", "above", "below"))
        ]
        suspect = columns.gives("wall_thickness", *pressures)
        for key in columns.given.keys() & _USUAL.keys():
            values = columns.numbers(key)
            suspect |= (values < _USUAL[key][0]) | (values > _USUAL[key][1])
        if "diameter" in columns.given:
            suspect |= columns.numbers("diameter") < _HAIRLINE
        if "roughness" in columns.given:
            suspect |= columns.numbers("roughness") > columns.numbers("diameter") / 10
        for row in np.flatnonzero(suspect):
            yield f"[{columns.table.kind}.{columns.names[row]}]", columns.row(row)


def _pascals(key: str, value: Any) -> float:
    """The size of a gauge pressure that was not given as a head; 0 for anything else."""
    if isinstance(value, GaugePressure) and not value.is_head:
        return abs(value.value)
    return max(map(abs, value.values)) if key == "pressure" and type(value) is Table else 0.0


def _odd_values(given: dict[str, Any]) -> Iterator[tuple[str, str]]:
    given = dict(sorted(given.items()))
    # EPANET files often give a link of no account a bore of 1000 inches, or next to no length.
    if given.get("formulas") == "epanet" and 20 < (given.get("diameter") or 0) < 26:
        del given["diameter"]
    if given.get("formulas") == "epanet" and given.get("length", 1) < 1:
        del given["length"]
    if "start" in given and (given.get("diameter") or 1) < _HAIRLINE:
        yield f"The diameter is under {1e3 * _HAIRLINE:g} mm", "Check its unit"
    for key, value in given.items():
        if key in _USUAL and isinstance(value, float):
            least, most, words, bare = _USUAL[key]
            if not least <= value <= most:
                yield f"The {key.replace('_', ' ')} is {words}", f"A bare number is {bare}"
        elif 0 < _pascals(key, value) < 500:
            yield f"{key} is under 500 Pa", 'A bare number is pascals: write "10 bar" or "100 m"'
    bore, advice = given.get("diameter") or math.inf, "A bare number is metres"
    if (given.get("roughness") or 0) > bore / 10:
        yield "The roughness is over a tenth of the bore", f'{advice}: write "0.06 mm"'
    if (given.get("wall_thickness") or 0) > bore:
        yield "The wall is thicker than the bore is wide", f'{advice}: write "7 mm"'
