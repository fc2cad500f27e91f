"""An animation: its scenes laid out on a figure, and drawn frame by frame."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D
from PIL import Image

from transient.errors import InputError
from transient.quantities.shown_units import time_unit
from transient.results.extremes import Places
from transient.views import histories, selection, style
from transient.views.figures import needed_route
from transient.views.focus import (
    duration,
    has_waves,
    in_channels,
    is_channel,
    is_steady,
    liveliest_place,
)
from transient.views.maps import has_map
from transient.views.moments import choose_moments
from transient.views.routes import Network, close_up, has_profile
from transient.views.scenes import HistoryScene, LevelScene, MapScene, ProfileScene, Scene
from transient.views.series import find_series

if TYPE_CHECKING:
    import xarray as xr

_WIDTH = 10.0

_HEIGHTS = {"profile": 3.6, "map": 4.4, "levels": 2.6, "history": 2.0, "pair": 2.8}


class Animation:
    """`view` is ``"profile"``, ``"map"`` or ``"levels"``; by default, what the result has."""

    def __init__(
        self,
        dataset: xr.Dataset,
        *,
        view: str | None = None,
        path: Sequence[str] = (),
        names: Sequence[str] = (),
        units: str = "si",
        start: float | None = None,
        end: float | None = None,
        frames: int | None = None,
    ) -> None:
        if is_steady(dataset):
            raise InputError("animate", "a steady result does not move: use `transient plot`")
        self._dataset, self._units, self._clock = dataset, units, time_unit(duration(dataset))
        self.title = str(dataset.attrs["title"])
        self._levels = [s for key in selection.levels(dataset) if (s := find_series(dataset, key))]
        lead = view or ("profile" if path or has_profile(dataset) else "levels")
        if view == "levels" and not self._levels:
            raise InputError("--view levels", "this result has no tank or chamber")
        if lead == "levels" and path:
            raise InputError("--path", "does not apply to --view levels: drop one")
        points = np.zeros(0, int)
        if lead == "map" and path:
            raise InputError("--path", "does not apply to --view map: drop one")
        if lead != "levels":
            place = None if is_channel(dataset) else liveliest_place(Places(dataset))
            self._route = needed_route(dataset, path, place)
            points = self._route.points
        if (
            start is None
            and end is None
            and (self._has_chamber() or in_channels(dataset, points).any())
        ):
            end = duration(dataset)  # The slow swing of a level is then the event.
        self.moments = choose_moments(dataset, points, start, end, frames)
        self.scenes: list[Scene] = []
        self._lay_out(lead, self._panels(lead, names), alone=view is not None)
        self._add_clock()

    def _panels(self, lead: str, names: Sequence[str]) -> list[histories.Panel]:
        results = {"": self._dataset}
        panels = histories.panels(results, names, units=self._units)
        if lead == "levels" and not names:
            return [panel for panel in panels if panel.quantity.endswith(("level", "flow"))]
        if names:
            return panels[:2]
        if self._levels and not has_waves(self._dataset):
            return panels[:1]
        if panels and panels[0].quantity.startswith("pressure"):  # To match the line that moves.
            return histories.panels(results, quantities=["head"], units=self._units)[:1]
        return panels[:1]

    def _has_chamber(self) -> bool:
        return any(key.dimension == "device" for key in selection.levels(self._dataset))

    def _lay_out(self, lead: str, panels: list[histories.Panel], *, alone: bool) -> None:
        dataset, units = self._dataset, self._units
        side = None
        if lead == "profile" and not alone:
            if self._has_chamber() or (self._levels and not has_waves(dataset)):
                side = "levels"
            elif not is_channel(dataset) and has_map(dataset) and Network(dataset).is_branched:
                side = "map"
        if lead == "levels" and not panels and not self._levels:
            raise InputError("[output]", "no histories were saved: list nodes or links, and rerun")
        if lead == "levels":
            side, upper, lower = "levels" if self._levels else None, 0.0, 5.0
        else:
            upper = _HEIGHTS[lead]
            lower = _HEIGHTS["pair"] if side else _HEIGHTS["history"] * len(panels)
        canal = close_up(dataset, self._route) if lead == "profile" else None
        middle = _HEIGHTS["pair"] if canal else 0.0
        # Video codecs need an even number of pixels.
        self.figure = style.new_figure(_WIDTH, round(upper + middle + lower + 0.6, 1), self.title)
        heights = [height for height in (upper, middle, lower) if height]
        parts = self.figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        if lead == "profile":
            self.scenes.append(ProfileScene(parts[0].subplots(), dataset, self._route, units))
        elif lead == "map":
            self.scenes.append(MapScene(parts[0].subplots(), dataset, None, units))
        if canal:
            self.scenes.append(ProfileScene(parts[1].subplots(), dataset, canal, units))
        rest = parts[-1]
        if side:
            share = 0.42 if side == "map" else 0.15 + 0.06 * len(self._levels)
            beside, rest = rest.subfigures(1, 2, width_ratios=[share, 1 - share])
            if side == "map":
                self.scenes.append(MapScene(beside.subplots(), dataset, self._route, units))
            else:
                self.scenes.append(LevelScene(beside.subplots(), self._levels, units))
        for row, panel in enumerate(panels):
            axes = rest.add_subplot(len(panels), 1, row + 1)
            self.scenes.append(HistoryScene(axes, panel, self._clock, self.moments, units))
            if side:  # There is no room beside it.
                where: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 2}
                axes.legend(frameon=False, fontsize=7.5, **where)

    def _add_clock(self) -> None:
        self._reading = self.figure.text(0.99, 0.992, "", ha="right", va="top", family="monospace")
        self._reading.set_fontsize(12)
        self._bar = Line2D([0, 0], [0, 0], color=style.BLUE, linewidth=6, solid_capstyle="butt")
        self.figure.add_artist(self._bar)
        step = self._clock(float(np.median(np.diff(self.moments))))
        self._decimals = max(math.ceil(-math.log10(step)), 0)

    def caption(self, time: float) -> str:
        return f"t = {self._clock.text(time, f'.{self._decimals}f')}"

    def show(self, time: float) -> None:
        for scene in self.scenes:
            scene.show(time)
        self._reading.set_text(self.caption(time))
        self._bar.set_xdata([0, (time - self.moments[0]) / np.ptp(self.moments)])

    def images(self, moments: Any = None) -> Iterator[Image.Image]:
        """What stands still is drawn once, and each frame is drawn over a copy of it."""
        canvas: Any = self.figure.canvas
        moving = [artist for scene in self.scenes for artist in scene.artists]
        moving += [self._reading, self._bar]
        if not self._bar.get_animated():
            for artist in moving:
                artist.set_animated(True)
            canvas.draw()
            self._background = canvas.copy_from_bbox(self.figure.bbox)
        for time in self.moments if moments is None else moments:
            self.show(time)
            canvas.restore_region(self._background)
            for artist in moving:
                artist.draw(canvas.get_renderer())
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
