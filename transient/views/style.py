"""What all pictures share: colours, text, legends."""

from __future__ import annotations

import logging
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
INK, GREY, PALE, GROUND, WATER = "#222222", "#777777", "#E4E4E4", "#E6DFD3", "#BFE0F5"
EARTH, CONCRETE, DARK_RED = "#8C5A2B", "#8A8A8A", "#A01830"
NAVY, SLATE = "#3B4F81", "#555555"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
DASHES = ("-", "--", ":", "-.")
SMALL = 8.5


@contextmanager
def drawing(*datasets: xr.Dataset, labels: Iterable[str] = ()) -> Iterator[None]:
    """Pictures made in here have fonts for these results' names, and none of a user's settings."""
    import matplotlib.style

    from transient.views.fonts import families_for

    words = [*labels, *(dataset.attrs["title"] for dataset in datasets)]
    for dataset in datasets:
        names = (index for index in dataset.indexes.values() if index.dtype.kind not in "fiu")
        words += [name for index in names for name in index]
        words += dataset["section_station"].values.tolist() if "section_station" in dataset else []
    # A font that stands in may have no bold face, which is worth no message.
    finder = logging.getLogger("matplotlib.font_manager")
    level = finder.level
    with matplotlib.style.context("default"):
        matplotlib.rcParams["font.family"] = families_for("".join(words))
        finder.setLevel(logging.ERROR)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                yield
        finally:
            finder.setLevel(level)


def literal(text: object, longest: int = 70) -> str:
    """Text that matplotlib draws as it stands, cut in the middle if it would crowd the picture."""
    words = " ".join(str(text).split())
    if len(words) > longest:
        words = f"{words[: longest // 2]}…{words[-(longest // 2) :]}"
    return words.replace("$", r"\$")


def new_figure(width: float, height: float, title: str) -> Figure:
    """A figure that needs no screen, and that pyplot does not keep alive."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=100, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    lines = textwrap.fill(literal(title, 200), int(7 * width))
    figure.suptitle(lines or " ", x=0.01, ha="left", fontsize=12, fontweight="bold")
    return figure


def dress(axes: Axes, x_label: str, y_label: str, title: str = "") -> None:
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    axes.set_title(title, loc="left", fontsize=10)
    axes.grid(color=PALE, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 7))
    axes.tick_params(labelsize=9)


def legend(axes: Axes) -> None:
    """Beside the axes, where it can hide nothing."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=SMALL)


def widen(axes: Axes, least: float) -> None:
    """Keep the vertical range from magnifying round-off into an event."""
    low, high = axes.get_ylim()
    if high - low < least:
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)
