"""What the report says, section by section."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from transient.quantities.shown_units import limit_unit, place_text, reworded, shown_unit
from transient.results.stored_elements import stored_structures
from transient.results.studies import Study
from transient.results.summary import pumps_by_curves
from transient.results.verdict import BROKEN, MET
from transient.views import pages
from transient.views.figures import Plot
from transient.views.findings import duty, inputs, overview, river, slow_events, stretches, warnings
from transient.views.findings.sheets import IN, SCENARIO, Sheet
from transient.views.focus import is_channel, is_steady
from transient.views.pages import element
from transient.views.report import pictures
from transient.views.routes import has_profile

_Html = Iterator[str]

_MOST_ROWS, _MOST_SECTIONS, _MOST_DOUBTS = 60, 1000, 3
_LONG_INPUT = 400
_METHODS = {
    "waterhammer": "Pressure waves are followed through elastic pipes by the method of "
    "characteristics, from the steady state. A pipe that is too short for the time step is lumped, "
    "with its inertia and storage.",
    "rigid_column": "The liquid in each pipe moves as a rigid column, with its inertia and "
    "friction. Pressure waves are not modelled.",
    "quasi_steady": "The flow is a succession of steady states, between which storages fill and "
    "empty. Inertia and pressure waves are not modelled.",
    "channel": "Saint-Venant's equations are solved by finite volumes, in one dimension.",
    "steady": "This is the steady state alone. It says nothing of surges.",
}
_JOINED = (
    "In the channels, Saint-Venant's equations are solved by finite volumes. At each of their "
    "steps they give the pipes their levels, and take the water that those have moved."
)
_STRUCTURES = {
    "bridge": "A bridge passes low flow by an energy balance, and may pass pressure flow under its "
    "deck and weir flow over it.",
    "culvert": "A culvert has the inlet and outlet control of HDS-5, and weir flow over its road.",
}
_CAVITIES = {
    "vapour": "Where the pressure falls to that of the vapour, a cavity opens and later closes.",
    "gas": "A trace of free gas grows into a cavity near vapour pressure.",
    "off": "No cavities are modelled.",
}
_OPEN_ENDS = (
    "No minimum is asked where a pipe rises to open water, as the pressure must fall there."
)
_OF_THE_TABLE = {
    "structures": "Afflux is the fall in level across a structure when its headwater is highest. "
    "One is pressurised if that is above the top of its opening, and overtopped if the energy of "
    "the water is above the lowest of its road. A negative freeboard is under water.",
    "sections": "The velocity is that which gives the velocity head, so it leaves out dead water. "
    "Freeboard is to the bank, which for a survey is its lower end unless one is given.",
}
_EVIDENCE = (
    "Limits are called met only if each margin also covers what a longer run and a finer grid "
    "change, and what the models leave in doubt. The verdict is about the case as it is written: "
    "it cannot know of a wrong input, or of a load case that was not run."
)


class Sections:
    def __init__(self, study: Study, plot: Plot) -> None:
        self._study, self._plot, self._units = study, plot, plot.units
        self._summary, self._lead = study.summary, study.lead

    def in_order(self) -> list[Callable[[], _Html]]:
        return [
            self._front,
            self._scenarios,
            self._river,
            self._margins,
            self._duty,
            self._histories,
            self._method,
            self._warnings,
            self._inputs,
        ]

    def _table(self, sheet: Sheet, *, grouped: int = 0, most: int = _MOST_ROWS) -> str:
        """A long one is cut short."""
        if not self._study.has_scenarios:
            sheet = sheet.without(SCENARIO, IN, "Title")
        rows, more = sheet.rows[:most], len(sheet.rows) - most
        rest = f"There are {more} more rows, which are in the study's workbook."
        return pages.table(sheet.header, rows, grouped) + element("p", rest, "note") * (more > 0)

    def _front(self) -> _Html:
        attributes = self._study.root.attrs
        yield element("h1", attributes["title"])
        given = [key for key in ("project", "client", "author", "revision") if key in attributes]
        terms = (element("dt", key.capitalize()) + element("dd", attributes[key]) for key in given)
        yield "<dl>" + "".join(f"<div>{term}</div>" for term in terms) + "</dl>"
        yield self._verdict()
        if findings := " ".join(river.in_words(self._study, self._units)):
            yield element("p", findings, "findings")
        yield '<div id="explorer"></div>'
        yield from pictures.deciding(self._plot)
        if self._summary["limits"]:
            yield self._table(overview.limits("", self._summary["limits"], self._units))

    def _verdict(self) -> str:
        summary, units, count = self._summary, self._units, len(self._study.judged)
        scope = f" in {'both' if count == 2 else f'all {count}'} scenarios that are judged" * (
            count > 1
        )
        if summary["verdict"] is None:
            kind, lines = "caution", ["The case sets no limits, so none was checked."]
        elif summary["verdict"] == MET:
            shown = "They are also met in a longer run and on a finer grid."
            if summary["evidence"]:
                shown = f"They are also met in {summary['evidence']}."
            steady = is_steady(self._lead)
            kind, lines = "good", [f"The limits are met{scope}."]
            lines.append("This is the steady state alone, with no surge." if steady else shown)
        elif summary["verdict"] == BROKEN:
            worst = summary["breaches"][0]
            by = limit_unit(units, worst).text(-worst["margin"], ".2f")
            where = f"{overview.limit_name(worst)}, at {place_text(worst, units)}"
            where += f", in scenario {worst['scenario']}" if "scenario" in worst else ""
            kind, lines = "bad", [f"The limits are BROKEN, at worst by {by}.", f"{where}."]
        else:
            words = "The limits are UNPROVEN: the results keep within them, but do not show enough."
            kind, lines = "bad", [words, *summary["doubts"][:_MOST_DOUBTS]]
            lines += ["The other doubts are under Method."] * (
                len(summary["doubts"]) > _MOST_DOUBTS
            )
        lines += [text for text in summary["warnings"] if text.startswith("INCOMPLETE")][:1]
        if cavity := summary["largest_cavity"]:
            lines.append(f"The column separates, most at {place_text(cavity, 'si')}.")
        first, *rest = lines
        body = "".join(element("p", reworded(line, units)) for line in rest)
        return f'<div class="verdict {kind}">{element("strong", first)}{body}</div>'

    def _scenarios(self) -> _Html:
        study = self._study
        yield element("h2", "Scenarios" if study.has_scenarios else "The event", "page")
        sheet = overview.scenarios(study, self._units)
        rows = [
            (name if title == name else f"{title}\n({name})", *rest)
            for name, title, *rest in sheet.rows
        ]
        yield self._table(sheet.without("Title")._replace(rows=rows))
        if not is_channel(self._lead):  # Then its own tables say more.
            yield self._table(overview.extremes(study, self._units))
        yield from pictures.by_scenario(study, self._plot)

    def _river(self) -> _Html:
        """The sections come last, since they may fill pages."""
        if "profile_depth" not in self._lead:
            return
        yield from self._river_table("structures")
        for heading, (first, *others) in pictures.of_the_river(self._plot, self._summary).items():
            yield f"<section>{element('h2', heading)}{first}</section>"
            yield from others
        yield from self._river_table("sections")
        yield element("h2", "Channels")
        yield self._table(river.channels(self._study, self._units))

    def _river_table(self, table: str) -> _Html:
        if (sheet := river.for_reading(table, self._summary, self._units)).rows:
            yield element("h2", sheet.title)
            yield element("p", " ".join(self._river_notes(table)), "note")
            rows = self._table(sheet, grouped=int(table == "sections"), most=_MOST_SECTIONS)
            yield f'<div class="river">{rows}</div>'

    def _river_notes(self, table: str) -> Iterator[str]:
        yield _OF_THE_TABLE[table]
        if table == "sections" and not is_steady(self._lead):
            output = json.loads(self._lead.attrs["case"]).get("output", {})
            height = shown_unit(self._units, "m").text(output.get("arrival_height", 0.01), ".2g")
            yield "Each greatest value has its own time."
            yield f"Arrival is when the level first moves by {height}."
        if self._study.has_scenarios:
            yield "Each value is the worst of the judged scenarios."
            yield "The one that is named has the highest level."

    def _margins(self) -> _Html:
        margins, breaches = stretches.margins(self._study, self._units), self._summary["breaches"]
        if margins.rows:
            yield element("h2", "Margins by stretch")
            yield self._table(margins)
            yield element("p", _OPEN_ENDS, "note")
        if breaches:
            yield element("h2", "Broken limits")
            yield self._table(overview.limits("", breaches, self._units))
        for sheet in slow_events.slow_events(self._study, self._units):
            if sheet.title != slow_events.PEAKS:  # The river's own tables have those.
                yield element("h2", sheet.title)
                yield self._table(sheet)

    def _duty(self) -> _Html:
        sheet, tabled = duty.duties(self._study, self._units), stored_structures(self._lead).items()
        told = {f"{own.kind.replace('_', ' ').capitalize()} {name}" for name, own in tabled}
        if (sheet := sheet._replace(rows=[row for row in sheet.rows if row[0] not in told])).rows:
            yield element("h2", "Duty of the equipment")
            yield self._table(sheet, grouped=1)
            if self._study.has_scenarios:
                words = f"Values at the start are those of scenario {self._study.governing}."
                yield element("p", words, "note")
        if curves := list(pictures.pump_curves(self._plot)):
            yield element("h2", "Pump and system curves")
            yield from curves

    def _histories(self) -> _Html:
        for heading, picture in pictures.further(self._plot):
            yield f"<section>{element('h2', heading)}{picture}</section>"

    def _method(self) -> _Html:
        attributes, units = self._lead.attrs, self._units
        solvers = dict.fromkeys(own["solver"] for own in self._study.summaries.values())
        yield element("h2", "Method and evidence")
        sentences = [_METHODS[solver] for solver in solvers]
        if attributes["solver"] == "waterhammer":
            friction = json.loads(attributes["case"])["run"].get("friction") or "steady"
            sentences += [
                f"Friction is {friction.replace('_', '-')}.",
                _CAVITIES[attributes["cavitation"]],
            ]
        if "profile_depth" in self._lead and attributes["solver"] not in ("channel", "steady"):
            sentences.append(_JOINED)
        kinds = dict.fromkeys(own.kind for own in stored_structures(self._lead).values())
        sentences += [_STRUCTURES[kind] for kind in kinds if kind in _STRUCTURES]
        if pumps := "; ".join(pumps_by_curves(self._summary)):
            sentences.append(f"Beyond its own curve, a pump follows typical ones ({pumps}).")
        if not is_channel(self._lead):
            vapour = shown_unit(units, "m").text(attributes["vapour_pressure_head"], ".2f")
            sentences.append(
                f"Pressures are gauge. The liquid's density is {attributes['density']:.5g} kg/m³, "
                f"and it boils at a pressure head of {vapour}."
            )
        sentences.append(f"It was computed with transient {attributes['program_version']}.")
        yield element("p", " ".join(sentences))
        if is_steady(self._lead):
            return
        yield element("p", _EVIDENCE) * bool(self._summary["verdict"])
        yield self._table(overview.runs(self._study, units))
        yield from (element("p", reworded(own, units), "doubt") for own in self._summary["doubts"])
        if has_profile(self._lead) and (grid := overview.grid(self._study, units)).rows:
            of = f" of scenario {self._study.governing}" * self._study.has_scenarios
            yield element("h3", f"The grid{of}")
            yield self._table(grid)

    def _warnings(self) -> _Html:
        rows: Any = warnings.by_kind(self._study, self._units).rows
        yield element("h2", "Warnings")
        yield element("p", "There are none.") * (not rows)
        for kind, own in groupby(rows, lambda row: row[0]):
            yield element("h3", kind)
            yield "<ul>" + "".join(element("li", text) for _, text in own) + "</ul>"

    def _inputs(self) -> _Html:
        yield element("h2", "Inputs")
        yield '<div class="inputs">'
        for heading, rows in groupby(inputs.inputs(self._study).rows, lambda row: row[0]):
            given = [row[1:] for row in rows if row[1] or row[2]]
            is_long = any(len(text) > _LONG_INPUT for _, text in given)
            body = element("h3", heading[0].upper() + heading[1:]) + pages.table((), given)
            yield f'<section class="{"long" * is_long}">{body}</section>'
        yield "</div>"
