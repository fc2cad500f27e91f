"""Warnings of tables, charts and curves that were read beyond their ends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from transient.case.links import Valve
from transient.case.machines import Pump
from transient.case.model import Case, kind_of
from transient.case.nodes import Outlet, Tank
from transient.case.structures import Weir
from transient.case.tables import Table
from transient.doubts import Doubt
from transient.results.variables import Contents

CONTINUED, HELD = "continued in a straight line", "held"
# A reading may pass an end by this share of the table's span.
_ROUND_OFF = 1e-5


class Chart(NamedTuple):
    """A table of a case, and what it is read against."""

    key: str
    quantity: str
    unit: str
    first: float
    last: float
    beyond: str = CONTINUED

    @classmethod
    def of(cls, table: Table, key: str, quantity: str, unit: str, beyond: str = CONTINUED) -> Chart:
        return cls(key, quantity, unit, table.points[0][0], table.points[-1][0], beyond)

    def left(self, kind: str, name: str, lowest: float, highest: float) -> Iterator[Doubt]:
        """The one warning, if it was read from `lowest` to `highest`.

        A level is in doubt by as much as it is off its table. Anything else has no such bound.
        """
        over, under = highest - self.last, self.first - lowest
        if max(over, under) <= _ROUND_OFF * (self.last - self.first):
            return
        way, reached, end = ("rises above", highest, self.last)
        if under > over:
            way, reached, end = ("falls below", lowest, self.first)
        yield Doubt(
            f"{kind.replace('_', ' ').capitalize()} {name} {way} its {self.key} table: the "
            f"{self.quantity} reaches {reached:.5g} {self.unit}, and past {end:.5g} {self.unit} "
            f"the table is {self.beyond}. Extend it.",
            max(over, under) if self.unit == "m" else math.inf,
        )


def loss_chart(table: Table) -> Chart:
    return Chart.of(table, "loss_curve", "flow", "m3/s")._replace(first=0.0)


def tables_left(contents: Contents) -> Iterator[str]:
    """Those that a result's own values were looked up in. Devices keep watch on the rest."""
    case, steady = contents.case, contents.attributes["solver"] == "steady"
    heads = _ranges(contents, "network_node", "head")
    yield from _ratings(case, heads)
    yield from _duties(case, contents, steady)
    if steady:
        return
    for name, tank in case.every(Tank).items():
        yield from () if tank.hold_level else _storage(name, tank, heads[name])
    devices = case.elements["device"]
    for name, levels in _ranges(contents, "device", "level").items() if devices else ():
        yield from _storage(name, devices[name], levels)


def _ranges(contents: Contents, dimension: str, quantity: str) -> dict[str, tuple[float, float]]:
    ends = (contents[f"{dimension}_{side}_{quantity}"].tolist() for side in ("min", "max"))
    return dict(zip(contents[dimension].tolist(), zip(*ends, strict=True), strict=True))


def _storage(name: str, store: Tank, levels: tuple[float, float]) -> Iterator[str]:
    for key, beyond in (("area", HELD), ("volume", CONTINUED)):
        table = getattr(store, key, None)
        if isinstance(table, Table) and table.varies:
            yield from Chart.of(table, key, "level", "m", beyond).left(
                kind_of(store), name, *levels
            )


def _ratings(case: Case, heads: dict[str, tuple[float, float]]) -> Iterator[str]:
    for name, outlet in case.every(Outlet).items():
        if isinstance(rating := outlet.rating, Table):
            chart = Chart.of(rating, "rating", "level", "m")
            yield from chart.left("outlet", name, chart.first, heads[name][1])
    for name, weir in case.every(Weir).items():
        if weir.rating is not None:
            wet = [end for end in (weir.start, weir.end) if kind_of(case.nodes[end]) != "outlet"]
            head = max((heads[end][1] for end in wet), default=-math.inf) - min(weir.crest.values)
            chart = Chart.of(weir.rating, "rating", "head over the crest", "m")
            yield from chart.left("weir", name, 0.0, head)


def _duties(case: Case, contents: Contents, steady: bool) -> Iterator[str]:
    """At the steady flow. Efficiency and NPSH set no steady pressure, so they raise no doubt."""
    flows = dict(zip(case.links, contents["network_link_flow"].tolist(), strict=True))
    for name, valve in case.every(Valve).items():
        if steady and valve.loss_curve is not None:
            yield from loss_chart(valve.loss_curve).left("valve", name, 0.0, abs(flows[name]))
    for name, pump in case.every(Pump).items():
        for key in ("efficiency", "npsh_required") if pump.steady_speed and flows[name] > 0 else ():
            if (table := getattr(pump, key)) is not None and table.varies:
                chart = Chart.of(table, key, "flow at rated speed", "m3/s", HELD)
                duty = flows[name] / pump.steady_speed
                # An efficiency is led down to the origin, where it is known to be nothing.
                lowest = chart.first if key == "efficiency" else duty
                yield from map(str, chart.left("pump", name, lowest, duty))
