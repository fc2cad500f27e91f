"""The part of the report that answers to the pointer: its data, and Plotly to draw that."""

from __future__ import annotations

import json
from base64 import b64encode
from collections.abc import Iterator, Mapping
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.quantities.shown_units import shown_unit
from transient.results.studies import Study
from transient.views import histories, style
from transient.views.envelopes import Band, Scale, band_of, limit_lines, study_band
from transient.views.figures import Plot
from transient.views.findings.overview import what_happens
from transient.views.focus import is_channel, is_steady
from transient.views.profiles import (
    axis_label,
    conduit_lines,
    elements_along,
    initial_label,
    vapour_line,
)
from transient.views.river_lines import RiverLine, flow_lines, structure_lines
from transient.views.routes import Route, has_profile

if TYPE_CHECKING:
    import xarray as xr

# These keep the page small whatever the study: the values of all the waves together, of all the
# other lines together, and the most for any one.
_WAVE_VALUES, _LINE_VALUES = 800_000, 150_000
_WAVE_POINTS, _LINE_POINTS = 200, 1500
_LINES_A_SCENARIO = 25
_WAVE_COLOUR = "#5D3A9B"


def scripts(study: Study, plot: Plot) -> str:
    data = _Data(study, plot).as_mapping()
    if not any(view["along"] or view["panels"] for view in data["views"]):
        return ""
    # No text of the user's can then end the script, or begin a comment.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    own = files(__package__).joinpath("explorer.js").read_text("utf-8")
    return (
        f'<script type="application/json" id="study">{text}</script>\n'
        f"<script>{_plotly()}</script>\n<script>{own}</script>"
    )


def _plotly() -> str:
    """Read from its package, which is slow to import."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise OSError("the report needs Plotly: pip install plotly")
    return (
        Path(package.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")
    )


def _text(text: object) -> str:
    """Plotly reads some tags in its labels, and entities."""
    return escape(str(text), quote=False)


def _numbers(values: Any) -> list[float | None]:
    return [
        float(f"{value:.6g}") if value == value else None for value in np.asarray(values).tolist()
    ]


def _outline(values: Any, most: int) -> Any:
    """At most about this many of a line's points, which keep every peak and trough that shows."""
    if len(values) <= most:
        return np.arange(len(values))
    known = np.nan_to_num(values)
    groups = np.array_split(np.arange(len(values)), most // 2)
    kept = [own[pick(known[own])] for own in groups for pick in (np.argmin, np.argmax)]
    return np.unique([0, *kept, len(values) - 1])


class _Data:
    def __init__(self, study: Study, plot: Plot) -> None:
        self._study, self._plot, self._units = study, plot, plot.units
        self._length, self._clock = shown_unit(plot.units, "m"), histories.clock_for(study.results)
        self._most = min(
            _LINE_VALUES // (_LINES_A_SCENARIO * (len(study.results) + 1)), _LINE_POINTS
        )
        self._quantities = ["head", "pressure"][
            : has_profile(study.lead) * (2 - is_channel(study.lead))
        ]

    def as_mapping(self) -> dict[str, Any]:
        study, views = self._study, [self._view(name) for name in self._study.results]
        along = self._plot.route.label(study.lead) if self._quantities else ""
        if study.has_scenarios and self._quantities:
            views.insert(0, self._overview())
        return {
            "views": views,
            "distance": _text(f"{along} ({self._length.symbol})"),
            "time": self._clock.label("time"),
            "timeUnit": self._clock.symbol,
            "waveColour": _WAVE_COLOUR,
        }

    def _line(
        self, name: str, x: Any, y: Any, colour: str, *, notes: Any = None, **look: Any
    ) -> Any:
        kept = _outline(y, max(self._most, 20))
        line: Any = {"name": _text(name), "x": _numbers(x[kept]), "y": _numbers(y[kept])}
        line |= {"mode": "lines", "line": {"color": colour, "width": 2} | look}
        return line | ({} if notes is None else {"text": [_text(own) for own in notes[kept]]})

    def _band(self, band: Band) -> list[Any]:
        distance, (high, low) = self._length(band.distance), band.scenarios or (None, None)
        shade = {"fill": "tonexty", "fillcolor": "rgba(86, 180, 233, 0.2)"}
        return [
            self._line("Highest", distance, band.high, style.VERMILION, notes=high),
            self._line("Lowest", distance, band.low, style.BLUE, notes=low) | shade,
        ]

    def _chart(
        self, results: Mapping[str, xr.Dataset], route: Route, scale: Scale, lines: list[Any]
    ) -> Any:
        """With all that stands still."""
        name, dataset = next(iter(results.items()))
        distance, elevation = self._length(route.distance), route.along(dataset, "point_elevation")
        channel, pipe = route.in_channels(dataset), scale(elevation, elevation)
        start = scale(route.along(dataset, "profile_head")[0], elevation)
        label = "At the start" if scale.from_the_pipe else initial_label(dataset, route)
        label += f": {name}" * (len(results) > 1)
        lines = [*lines, self._line(label, distance, start, style.GREEN, dash="dash", width=1.5)]
        if not scale.from_the_pipe:
            lines += [
                self._line(label, distance, own, style.INK, width=2.5)
                for label, own in conduit_lines(channel, pipe)
            ]
        lines += [
            self._line(label, self._length(along), values, colour, dash="dashdot", width=1.5)
            for label, along, values, colour in limit_lines(results, route, scale)
        ]
        if not channel.all():
            vapour = vapour_line(dataset, route, scale)
            lines.append(
                self._line("Vapour pressure", distance, vapour, style.GREY, dash="dot", width=1)
            )
        if not scale.from_the_pipe:
            lines += self._river([*flow_lines(results, route), *structure_lines(dataset, route)])
        if marks := list(elements_along(dataset, route)):
            x = self._length(np.array([own for *_, own in marks]))
            names = [_text(f"{kind.replace('_', ' ')} {name}") for kind, name, _ in marks]
            marker = {"color": "white", "size": 9, "line": {"color": style.INK, "width": 1.5}}
            spots = {"x": _numbers(x), "y": _numbers(np.interp(x, distance, pipe)), "text": names}
            lines.append({"name": "Equipment", "mode": "markers", "marker": marker, **spots})
        return {"axis": axis_label(channel, self._length, scale), "lines": lines}

    def _river(self, lines: list[RiverLine]) -> Iterator[Any]:
        label, dashes = "", {"-": "solid", "--": "dash", ":": "dot"}
        for own in lines:
            label, x, y = own.label or label, self._length(own.distance), self._length(own.levels)
            line = self._line(
                label, x, y, own.colour, width=1.3 * own.width, dash=dashes[own.dashes]
            )
            if own.dashes == "-":  # A structure's line is short, and must keep its breaks.
                line |= {"x": _numbers(x), "y": _numbers(y)}
            yield line | {"legendgroup": label, "showlegend": bool(own.label)}

    def _overview(self) -> dict[str, Any]:
        study, route, along = self._study, self._plot.route, {}
        for quantity in self._quantities:
            scale = Scale.of(quantity, study.lead, self._units)
            lines = self._band(study_band(study.root, study.lead, route, scale))
            for name in study.unjudged:
                own = study.results[name]
                band = band_of(
                    own, route.onto(study.lead, own), Scale.of(quantity, own, self._units)
                )
                for values in (band.high, band.low):
                    line = self._line(
                        study.title_of(name),
                        self._length(band.distance),
                        values,
                        style.GREY,
                        width=1,
                    )
                    lines.append(
                        line | {"legendgroup": _text(name), "showlegend": values is band.high}
                    )
            along[quantity] = self._chart(study.judged_results, route, scale, lines)
        words = "Pointing at the envelope names the scenario that governs there."
        return {"title": "All judged scenarios", "words": words, "along": along, "panels": []}

    def _view(self, name: str) -> dict[str, Any]:
        dataset, along = self._study.results[name], {}
        view: dict[str, Any] = {"title": self._study.title_of(name), "panels": []}
        route = self._plot.route.onto(self._study.lead, dataset) if self._quantities else None
        route = route if route and len(route.points) else None
        for quantity in self._quantities if route else ():
            assert route is not None
            scale = Scale.of(quantity, dataset, self._units)
            lines = [] if is_steady(dataset) else self._band(band_of(dataset, route, scale))
            along[quantity] = self._chart({name: dataset}, route, scale, lines)
            along[quantity] |= {"size": scale.unit.size, "fromThePipe": scale.from_the_pipe}
        if not is_steady(dataset):
            view["panels"] = [
                self._panel(own) for own in histories.panels({"": dataset}, units=self._units)
            ]
            view |= {"wave": self._wave(dataset, route)} if route else {}
        return view | {"along": along, "words": what_happens(self._study, name, self._units)}

    def _panel(self, panel: histories.Panel) -> dict[str, Any]:
        largest = max(float(abs(series.values).max()) for series, _, _ in panel.lines)
        unit = shown_unit(self._units, panel.units, largest)
        lines = [
            self._line(
                label, self._clock(series.time), unit(series.values), look["color"], width=1.5
            )
            for series, label, look in panel.lines
        ]
        return {"axis": unit.label(panel.quantity), "lines": lines}

    def _wave(self, dataset: xr.Dataset, route: Route) -> dict[str, Any]:
        """The saved profiles, in metres, as sixteen bits each."""

        def spread(count: int, most: int) -> Any:
            return np.unique(np.linspace(0, count - 1, max(most, 2)).round().astype(int))

        points = spread(len(route.points), _WAVE_POINTS)
        frames = spread(
            dataset.sizes["frame"], _WAVE_VALUES // len(self._study.results) // len(points)
        )
        heads = dataset["profile_head"].values[np.ix_(frames, route.points[points])]
        lowest, step = float(heads.min()), max(float(np.ptp(heads)), 1e-9) / (2**16 - 1)
        return {
            "times": _numbers(self._clock(dataset["frame"].values[frames])),
            "x": _numbers(self._length(route.distance[points])),
            "elevation": _numbers(route.along(dataset, "point_elevation")[points]),
            "lowest": lowest,
            "step": step,
            "heads": b64encode(((heads - lowest) / step).round().astype("<u2").tobytes()).decode(),
        }
