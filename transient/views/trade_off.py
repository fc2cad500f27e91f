"""The picture of an optimiser's answer: what each margin costs, and every design that was run."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from transient.quantities.shown_units import SECONDS, Unit, pressure_unit, value_unit
from transient.views import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Entry = dict[str, Any]

_COLUMNS = 3
_MARKS = ("x", "+", "1", "2", "3", "4")
_WARM = (style.VERMILION, style.PURPLE, style.ORANGE, style.INK)
_MOST_LIMITS = 5


def save_trade_off(answer: _Entry, units: str, path: Path, kind: str) -> None:
    picture = _Picture(answer, units)
    with style.drawing(labels=[answer["title"], *answer["values"], *picture.groups]):
        panels = 1 if "opening" in answer else len(answer["values"])
        columns, has_limits = min(panels, _COLUMNS), bool(answer["limits"])
        heights = [3.6] * has_limits + [2.8] * math.ceil(panels / columns)
        figure = style.new_figure(10.5, sum(heights) + 1, answer["title"])
        grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
        if has_limits:
            picture.draw_margins(figure.add_subplot(grid[0, :]))
        for index, own in enumerate(list(answer["values"])[:panels]):
            axes = figure.add_subplot(grid[has_limits + index // columns, index % columns])
            if "opening" in answer:
                picture.draw_closure(axes)
            else:
                picture.draw_value(axes, own)
        if has_limits or "opening" not in answer:
            marks = figure.axes[0].get_legend_handles_labels()
            figure.legend(
                *marks, loc="outside lower center", ncols=3, frameon=False, fontsize=style.SMALL
            )
        figure.savefig(path, format=kind, dpi=130)


class _Picture:
    def __init__(self, answer: _Entry, units: str) -> None:
        self._answer, self._units = answer, units
        weight = answer["summary"]["max_pressure"]["specific_weight"]
        self._head = pressure_unit(units, weight)
        self._pressure = Unit(self._head.name, self._head.size * weight)
        is_cost = answer["minimise"] == "cost"
        self._unit = Unit("") if is_cost else self._pressure
        self._label = "Cost" if is_cost else self._unit.label("highest pressure")
        self.groups = _grouped(answer)

    def _scatter(self, axes: Axes, across: Any) -> None:
        for label, (trials, look) in self.groups.items():
            marks = [(across(own), own["objective"]) for own in trials]
            if marks := [mark for mark in marks if None not in mark]:
                x, y = np.array(marks, float).T
                axes.plot(x, self._unit(y), linestyle="", label=style.literal(label), **look)

    def draw_margins(self, axes: Axes) -> None:
        ran = [own for own in self._answer["trials"] if own["nearness"] is not None]
        sound = [own for own in ran if own["status"] != "unproven"] or ran
        sound.sort(key=lambda own: -own["nearness"])
        margins = self._head(np.array([own["nearness"] for own in sound]))
        least = np.minimum.accumulate([self._unit(own["objective"]) for own in sound])
        label = "Best found with this margin"
        axes.step(margins, least, where="post", color=style.GREY, linewidth=1, label=label)
        axes.axvline(0, color=style.INK, linewidth=0.8)
        self._scatter(axes, lambda own: own["nearness"] and self._head(own["nearness"]))
        # A few wild designs would squeeze all that matters into a corner.
        left, right = min(np.quantile(margins, 0.25), 0.0), max(margins.max(), 0.0)
        if right > left:
            left = max(left - 0.3 * (right - left), min(margins.min(), 0.0))
            axes.set_xlim(left - 0.04 * (right - left), right + 0.04 * (right - left))
            seen = [
                self._unit(own["objective"])
                for own in ran
                if own["is_answer"] or self._head(own["nearness"]) >= left
            ]
            if room := 0.08 * (max(seen) - min(seen)):
                axes.set_ylim(min(seen) - room, max(seen) + room)
        binding = ", ".join(map(_limit_name, self._answer["binding"]))
        title = f"Bound by {binding}" if binding else "No limit binds"
        title = title if self._answer["confirmed"] else "No design is confirmed to meet the limits"
        label = self._head.label("least margin to a limit")
        if any(own["quantity"] != "pressure" for own in self._answer["limits"]):
            label += "; a limit on another quantity is scaled to the surge"
        style.dress(axes, label, self._label, style.literal(title, 120))

    def draw_value(self, axes: Axes, path: str) -> None:
        unit = value_unit(self._answer["units"][path], self._units)
        values = [own["values"][path] for own in self._answer["trials"]]
        label = style.literal(path, 40) + f" ({unit.symbol})" * bool(unit.name)
        style.dress(axes, label, self._label)
        if all(type(value) is float for value in values):
            self._scatter(axes, lambda own: unit(own["values"][path]))
            return
        words = [str(own) for own in sorted(values, key=lambda v: v if type(v) is int else 0)]
        words = list(dict.fromkeys(words))
        self._scatter(axes, lambda own: words.index(str(own["values"][path])))
        every = math.ceil(len(words) / 10)
        axes.set_xticks(range(0, len(words), every), [style.literal(w, 16) for w in words[::every]])

    def draw_closure(self, axes: Axes) -> None:
        answer, straight = self._answer, self._answer["straight"]
        for name, schedule, peak, line, colour in (
            ("At one speed", straight["opening"], straight["max_pressure"], "--", style.GREY),
            (_answer_name(answer), answer["opening"], answer["objective"], "o-", style.BLUE),
        ):
            times, openings = np.array(schedule).T
            label = f"{name}: {self._pressure.text(peak, '.2f')}"
            axes.plot(times, 100 * openings, line, color=colour, markersize=4, label=label)
        style.dress(axes, SECONDS.label("time"), "Opening (%)", "The closure, and its peak")
        axes.legend(frameon=False, fontsize=style.SMALL)


def _limit_name(entry: _Entry) -> str:
    return entry["limit"] + f" [{entry['scenario']}]" * bool(entry["scenario"])


def _answer_name(answer: _Entry) -> str:
    return "Answer" if answer["confirmed"] else "Nearest miss"


def _grouped(answer: _Entry) -> dict[str, tuple[list[_Entry], _Entry]]:
    """The trials and their looks, by label. Those that break a limit go by which, and where."""
    trials = answer["trials"]
    broken: dict[str, list[_Entry]] = {}
    for own in trials:
        if own["status"] == "broken":
            broken.setdefault(f"Breaks {_limit_name(own)}", []).append(own)
    commonest = sorted(broken.items(), key=lambda pair: -len(pair[1]))
    others = [own for _, group in commonest[_MOST_LIMITS:] for own in group]
    groups: dict[str, tuple[list[_Entry], _Entry]] = {
        label: (own, {"marker": _MARKS[index], "color": _WARM[index % len(_WARM)]})
        for index, (label, own) in enumerate(
            [*commonest[:_MOST_LIMITS], ("Breaks another", others)]
        )
    }
    within = "Within the limits" if answer["limits"] else "Run"
    for label, statuses, look in (
        ("Run failed", ("failed",), {"marker": "s", "color": style.GREY}),
        ("Unproven", ("unproven",), {"marker": "o", "color": style.GREY, "fillstyle": "none"}),
        (within, ("within", "met"), {"marker": "o", "color": style.BLUE}),
    ):
        groups[label] = [own for own in trials if own["status"] in statuses], look | {"ms": 4}
    colour = style.GREEN if answer["confirmed"] else style.VERMILION
    star = {"marker": "*", "ms": 15, "color": colour, "markeredgecolor": style.INK}
    return groups | {_answer_name(answer): ([own for own in trials if own["is_answer"]], star)}
