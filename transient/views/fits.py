"""A fitted run over the logs that it was fitted to, with what is left beneath each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from transient.quantities.shown_units import (
    AS_STORED,
    Unit,
    figures,
    pressure_unit,
    shown_unit,
    time_unit,
)
from transient.views import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More marks than this would make a vector file huge.
_MOST_MARKS = 5000
# For a roughness, a leak or creep: the unit to show for a range that ends below this in SI.
_SMALLER = {
    "m": (0.1, Unit("mm", 1e-3)),
    "m2": (0.1, Unit("mm2", 1e-6)),
    "ft": (0.1, Unit("in", 0.0254)),
    "ft2": (0.1, Unit("in2", 0.0254**2)),
    "1/Pa": (1.0, Unit("1/GPa", 1e-9)),
}


class Overlay(NamedTuple):
    """Heads (m) against the case's time: those measured, their residuals, and those computed."""

    label: str
    is_pressure: bool
    time: Any
    measured: Any
    residuals: Any
    run_time: Any
    computed: Any


def fitted_values(answer: Mapping[str, Any], units: str) -> Iterator[tuple[str, str, str, Unit]]:
    """Each path with its value and uncertainty, to the digits that are known, and their unit."""
    for path, value in answer["values"].items():
        stored = AS_STORED.get(answer["units"][path], answer["units"][path])
        unit = shown_unit(units, stored, answer["ranges"][path][1])
        if unit.name in _SMALLER and answer["ranges"][path][1] < _SMALLER[unit.name][0]:
            unit = _SMALLER[unit.name][1]
        value, doubt = unit(value), unit(answer["uncertainties"][path])
        known = math.floor(math.log10(abs(value) or doubt)) - math.floor(math.log10(doubt)) + 2
        yield path, figures(value, f".{min(max(known, 2), 7)}g"), figures(doubt, ".2g"), unit


def save_fit(
    answer: Mapping[str, Any],
    overlays: Sequence[Overlay],
    units: str,
    specific_weight: float,
    path: Path,
    kind: str,
) -> None:
    lines = [
        f"{style.literal(name)} = {value} ± {doubt} {unit.symbol}"
        for name, value, doubt, unit in fitted_values(answer, units)
    ]
    lines += ["POOR FIT: see the warnings"] * answer["poor"]
    with style.drawing(labels=[answer["title"], *lines, *(own.label for own in overlays)]):
        figure = style.new_figure(
            10.5, 1 + 0.17 * len(lines) + 3.6 * len(overlays), answer["title"]
        )
        grid = figure.subplots(
            2 * len(overlays), sharex=True, height_ratios=[3, 1] * len(overlays)
        ).reshape(-1, 2)
        clock = time_unit(max(own.time[-1] for own in overlays))
        for overlay, log, (above, below) in zip(overlays, answer["logs"], grid, strict=True):
            as_pressure = pressure_unit(units, specific_weight)
            unit = as_pressure if overlay.is_pressure else shown_unit(units, "m")
            name = "pressure" if unit != shown_unit(units, "m") else "pressure head"
            _draw(above, below, overlay, clock, unit, name if overlay.is_pressure else "head")
            title = f"{style.literal(overlay.label)}: misfit {unit.text(log['rms'], '.3g')}"
            above.set_title(title, loc="left", fontsize=10)
        grid[-1, 1].set_xlabel(clock.label("time in the case"))
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", ma="left", fontsize=9.5)
        figure.savefig(path, format=kind, dpi=130)


def _draw(above: Axes, below: Axes, own: Overlay, clock: Unit, unit: Unit, quantity: str) -> None:
    dots: dict[str, Any] = {"color": style.GREY, "linestyle": "", "marker": "."}
    dots |= {"ms": 4 if len(own.time) < 1500 else 2.5, "rasterized": len(own.time) > _MOST_MARKS}
    first = min(own.time[0], own.run_time[0])
    time = np.r_[first, own.run_time[own.run_time <= own.time[-1]]]
    computed = np.interp(time, own.run_time, own.computed)
    above.plot(clock(own.time), unit(own.measured), label="Measured", **dots)
    above.plot(clock(time), unit(computed), label="Fitted", color=style.VERMILION, linewidth=1.1)
    style.dress(above, "", unit.label(quantity))
    style.legend(above)
    below.plot(clock(own.time), unit(own.residuals), **dots)
    below.axhline(0, color=style.VERMILION, linewidth=0.8)
    style.dress(below, "", unit.label("residual"))
    for axes in (above, below):
        axes.margins(x=0)
        style.widen(axes, unit(0.01))
