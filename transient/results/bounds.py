"""How near a result comes to each `[limit.NAME]`. The result keeps that, along `bound`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from steady.shared import Floats, listed
from transient.case.bounds import Bound, bounds_of
from transient.case.division import channel_ends
from transient.errors import InputError
from transient.quantities.shown_units import SPELLINGS
from transient.results.extremes import Place
from transient.results.variables import Contents, extreme_of

if TYPE_CHECKING:
    import xarray as xr

_TEXTS = ("limit", "kind", "element", "quantity", "variable", "units", "side")
_NUMBERS = ("allowed", "reached", "swing", "time", "chainage")


class _Range(NamedTuple):
    """At each place at which an element is judged."""

    highest: Floats
    lowest: Floats
    max_time: Floats
    min_time: Floats
    chainage: Floats


def add_bounds(contents: Contents) -> None:
    case, rows, unjudged = contents.case, [], []
    for bound in bounds_of(case):
        if (found := _range(contents, bound)) is not None:
            rows.append(_row(bound, found))
        elif contents.attributes["solver"] == "steady":
            unjudged.append(bound.limit)
        elif not contents.failure:
            raise InputError(
                case.source,
                f"[limit.{bound.limit}] quantity: {bound.kind} {bound.name} has no "
                f"{bound.quantity} in this run: limit another quantity",
            )
    if unjudged:
        contents.warnings.append(f"Only a run can judge limit {listed(dict.fromkeys(unjudged))}.")
    for name, column in zip((*_TEXTS, *_NUMBERS), zip(*rows, strict=True), strict=bool(rows)):
        (contents.add_names if name in _TEXTS else contents.add)(f"bound_{name}", column)


def _row(bound: Bound, found: _Range) -> tuple[Any, ...]:
    values, times = found.highest, found.max_time
    if bound.side == "min":
        values, times = found.lowest, found.min_time
    elif bound.source.either_way:
        backwards = -found.lowest > values
        values = np.where(backwards, -found.lowest, values)
        times = np.where(backwards, found.min_time, times)
    worst = values.argmax() if bound.side == "max" else values.argmin()
    swing = found.highest[worst] - found.lowest[worst]
    texts = (*bound[:4], bound.source.variable, bound.source.units, bound.side)
    return (*texts, bound.allowed, values[worst], swing, times[worst], found.chainage[worst])


def _range(contents: Contents, bound: Bound) -> _Range | None:
    columns = []
    for variable, dimension, rows, chainage in _places(contents, bound):
        if (own := _extremes(contents, variable, dimension)) is None or not len(rows):
            return None
        over_ground = bound.quantity in ("pressure", "depth") and variable.endswith("_head")
        datum = contents[f"{dimension}_elevation"][rows] if over_ground else 0.0
        highest, lowest, *times = (values[rows] for values in own)
        columns.append([highest - datum, lowest - datum, *times, chainage + np.zeros(len(rows))])
    return _Range(*np.hstack(columns)) if columns else None


def _places(contents: Contents, bound: Bound) -> Iterator[tuple[str, str, Any, Any]]:
    """Each variable that holds it, with its dimension, the rows in that, and their chainages."""
    case, variable = contents.case, bound.source.variable

    def named(dimension: str, name: str) -> Any:
        return np.flatnonzero(contents[dimension] == name)

    if variable.startswith("profile_"):
        rows = named("point_link", bound.name)
        yield variable, "point", rows, contents["chainage"][rows]
        if bound.kind == "channel" and bound.side == "max" and bound.quantity in ("level", "depth"):
            # The water is often highest at a structure, half a cell beyond the last point.
            channel, ends = case.links[bound.name], channel_ends(case)
            for node, chainage in ((channel.start, 0.0), (channel.end, channel.length)):
                if case.nodes[node].kind == "junction" and len(ends[node]) == 1:
                    yield "network_node_head", "network_node", named("network_node", node), chainage
    elif variable == "link_flow":
        pieces = case.pieces_of(bound.name) if bound.kind == "pipe" else [(bound.name, 0.0, 0.0)]
        for name, start, end in pieces:
            for ending, chainage in (("", start), ("_out", end)):
                yield (
                    f"network_link_flow{ending}",
                    "network_link",
                    named("network_link", name),
                    chainage,
                )
    elif variable == "node_head":
        yield "network_node_head", "network_node", named("network_node", bound.name), 0.0
    elif variable in contents:
        dimension = contents.declared(variable).dimensions.split()[-1]
        yield variable, dimension, named(dimension, bound.name), 0.0


def _extremes(contents: Contents, variable: str, dimension: str) -> list[Floats] | None:
    """A steady state keeps few extremes, having only the one value."""
    names = [extreme_of(variable, dimension, side) for side in ("max", "min")]
    if names[0] in contents:
        return [contents[name + ending] for ending in ("", "_time") for name in names]
    variable = variable.removesuffix("_out")
    if contents.attributes["solver"] != "steady" or variable not in contents:
        return None
    values = contents[variable].ravel()
    return [values, values, 0 * values, 0 * values]


def bound_checks(dataset: xr.Dataset) -> list[dict[str, Any]]:
    """Each as a summary describes a breach."""
    names = (*_TEXTS, *_NUMBERS) if "bound_limit" in dataset else ()
    checks = []
    for row in zip(*(dataset[f"bound_{name}"].values.tolist() for name in names), strict=True):
        own = dict(zip(names, row, strict=True))
        chainage = own["chainage"] if own["kind"] in ("pipe", "channel") else None
        place = Place(own["kind"], own["element"], chainage)
        margin = (own["allowed"] - own["reached"]) * (1 if own["side"] == "max" else -1)
        checks.append(
            {key: own[key] for key in ("limit", "quantity", "side", "units", "allowed", "swing")}
            | {"value": own["reached"], "margin": margin, "time": own["time"]}
            | {"specific_weight": float(dataset.attrs["density"] * dataset.attrs["gravity"])}
            | {"place": str(place), **vars(place)}
        )
    return checks


def amount(value: float, check: Mapping[str, Any], style: str = ".4g") -> str:
    """A value of what a check is about, for a sentence."""
    if check["units"] == "1":
        return f"{100 * value:{style}} %"
    return f"{value:{style}} {SPELLINGS.get(check['units'], check['units'])}"
