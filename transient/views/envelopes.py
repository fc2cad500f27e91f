"""The extreme heads and the limits along a route: of one run, or over a study's scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from transient.quantities.shown_units import Unit, shown_unit
from transient.results.bounds import bound_checks
from transient.results.stored_elements import stored_channels
from transient.views import style
from transient.views.routes import Route
from transient.views.series import specific_weight

if TYPE_CHECKING:
    import xarray as xr

ALONG_A_PIPE = ("head", "pressure_head", "pressure")
"""What a profile can show."""

_PRESSURE_LIMITS = (
    ("max_pressure", "Highest allowed", style.PURPLE),
    ("min_pressure", "Lowest allowed", style.ORANGE),
)


class Scale(NamedTuple):
    """How a head (m) is shown: above the datum, or `from_the_pipe` as a pressure."""

    unit: Unit
    from_the_pipe: bool
    label: str

    @classmethod
    def of(cls, quantity: str, dataset: xr.Dataset, units: str) -> Scale:
        unit = shown_unit(units, "Pa" if quantity == "pressure" else "m")
        if quantity == "pressure":
            unit = Unit(unit.name, unit.size / specific_weight(dataset))
        words = {"head": "head and elevation", "pressure": "gauge pressure"}.get(quantity, quantity)
        return cls(unit, quantity != "head", unit.label(words))

    def __call__(self, head: Any, elevation: Any) -> Any:
        return self.unit(head - elevation if self.from_the_pipe else head)


class Band(NamedTuple):
    """The highest and the lowest, as they are shown. In a study, with the scenario of each."""

    distance: Any
    high: Any
    low: Any
    scenarios: tuple[Any, ...] = ()


def band_of(dataset: xr.Dataset, route: Route, scale: Scale) -> Band:
    high, low, elevation = (
        route.along(dataset, name) for name in ("max_head", "min_head", "point_elevation")
    )
    return Band(route.distance, scale(high, elevation), scale(low, elevation))


def study_band(root: xr.Dataset, lead: xr.Dataset, route: Route, scale: Scale) -> Band:
    """`route` is through `lead`, one of the root's scenarios."""
    own = route.onto(lead, root)
    names = [f"{side}_{'pressure_' * scale.from_the_pipe}head" for side in ("max", "min")]
    high, low = (scale.unit(own.along(root, name)) for name in names)
    scenarios = tuple(own.along(root, f"{name}_scenario") for name in names)
    return Band(own.distance, high, low, scenarios)


def allowed_by_piece(dataset: xr.Dataset, key: str) -> dict[str, float]:
    """A limit on pressure, as a head (m), for each piece of pipe that has one."""
    if "limit_key" not in dataset:
        return {}
    own = (dataset["limit_key"].values == key) & (dataset["limit_kind"].values == "pipe")
    pieces = dataset["limit_piece" if "limit_piece" in dataset else "limit_element"].values
    return dict(zip(pieces[own], dataset["limit_pressure_head"].values[own], strict=True))


def _allowed_along(dataset: xr.Dataset, route: Route, key: str, scale: Scale) -> Any:
    """NaN where there is no such limit."""
    parts, allowed = (
        "piece" if "piece" in dataset.coords else "conduit",
        allowed_by_piece(dataset, key),
    )
    each = [allowed.get(name, np.nan) for name in dataset[parts].values]
    pressure = np.repeat(each, dataset[f"{parts}_points"].values)[route.points]
    elevation = route.along(dataset, "point_elevation")
    return scale(pressure + elevation, elevation)


class LimitLine(NamedTuple):
    label: str
    distance: Any
    values: Any
    colour: str


def limit_lines(
    results: Mapping[str, xr.Dataset], route: Route, scale: Scale
) -> Iterator[LimitLine]:
    """`route` is through the first. Where a limit differs, each line names its results."""
    lead = next(iter(results.values()))
    found: dict[str, dict[Any, tuple[LimitLine, list[str]]]] = {}
    for name, dataset in results.items():
        own = route if dataset is lead else route.onto(lead, dataset)
        for label, setting, values, colour in _limits_of(dataset, own, scale):
            if not np.isnan(values).all():
                line = LimitLine(label, own.distance, values, colour)
                found.setdefault(label, {}).setdefault(setting, (line, []))[1].append(name)
    for alike in found.values():
        for line, names in alike.values():
            is_general = len(names) == len(results)
            yield line if is_general else line._replace(label=f"{line.label}: {', '.join(names)}")


def crown_along(dataset: xr.Dataset, route: Route) -> Any:
    """The crown of each closed conduit, and elsewhere NaN."""
    bed = route.along(dataset, "point_elevation")
    crown = route.along(dataset, "point_crown") if "point_crown" in dataset else bed
    return np.where(crown > bed, crown, np.nan)


def water_top(heads: Any, bed: Any, crown: Any) -> Any:
    """A conduit is full if its head is above its crown, or below its bed."""
    return np.where(heads < bed - 1e-3, np.fmax(heads, crown), np.fmin(heads, crown))


def _limits_of(
    dataset: xr.Dataset, route: Route, scale: Scale
) -> Iterator[tuple[str, Any, Any, str]]:
    """Each one's label, what sets it, its values and its colour."""
    for key, label, colour in _PRESSURE_LIMITS:
        ratings = frozenset(np.round(list(allowed_by_piece(dataset, key).values()), 6))
        if ratings:
            yield label, ratings, _allowed_along(dataset, route, key, scale), colour
    links, bed = (route.along(dataset, name) for name in ("point_link", "point_elevation"))
    if "point_bank" in dataset and not scale.from_the_pipe:
        banked, bank = (route.along(dataset, name) for name in ("point_has_bank", "point_bank"))
        # What sets it is the same on any grid.
        channels = (own for name, own in stored_channels(dataset).items() if name in links)
        yield (
            "Bank",
            tuple(own.bank or (own.section, own.bed) for own in channels),
            scale.unit(np.where(banked, bank, np.nan)),
            style.PURPLE,
        )
    yield "Crown", 0, scale(crown_along(dataset, route), bed), style.INK
    for own in bound_checks(dataset):
        if own["kind"] == "channel" and own["units"] == "m" and not scale.from_the_pipe:
            level = own["allowed"] + bed * (own["quantity"] == "depth")
            values = scale.unit(np.where(links == own["name"], level, np.nan))
            yield f"Limit {own['limit']} ({own['side']})", own["allowed"], values, style.ORANGE
