"""A condition, for events and for ending a run."""

from collections.abc import Iterator
from typing import ClassVar

from transient.elements.common.element import Element
from transient.quantities.keys import Flow, GaugePressure, Instant, Level, Name, Pressure
from transient.quantities.section import Choice, key

_THRESHOLDS = tuple(
    f"{quantity}_{side}"
    for quantity in ("pressure", "level", "flow")
    for side in ("above", "below")
)


class Trigger(Element, kind="trigger"):
    """A condition. The schedules of elements that name it are timed from when it is first met."""

    family: ClassVar = "trigger"
    choices: ClassVar = (Choice.of("node", "link", "device"), Choice.of(*_THRESHOLDS))
    needs: ClassVar = {
        "pressure_above": "node",
        "pressure_below": "node",
        "level_above": "node device",
        "level_below": "node device",
        "flow_above": "link device",
        "flow_below": "link device",
        "reset_pressure": "pressure_above pressure_below",
        "reset_level": "level_above level_below",
        "reset_flow": "flow_above flow_below",
    }

    node: Name | None = key("The node to watch.", None)
    link: Name | None = key("The link to watch, at its `from` end.", None)
    device: Name | None = key("The device to watch.", None)
    pressure_above: Pressure | None = key("Fire when the pressure rises to this.", None)
    pressure_below: Pressure | None = key("Fire when it falls to this.", None)
    level_above: Level | None = key("Fire when the head or level rises to this.", None)
    level_below: Level | None = key("Fire when it falls to this.", None)
    flow_above: Flow | None = key("Fire when the flow rises to this.", None)
    flow_below: Flow | None = key("Fire when it falls to this.", None)
    reset_pressure: Pressure | None = key("As `reset_level`, for a pressure.", None)
    reset_level: Level | None = key(
        "On its way back past this, elements return to their starting values and it can fire "
        "again.",
        None,
    )
    reset_flow: Flow | None = key("As `reset_level`, for a flow.", None)
    delay: Instant = key("Between firing and the elements' time zero.", 0.0)

    @property
    def condition(self) -> tuple[str, int]:
        """The quantity watched, and 1 if it fires on rising or -1 on falling."""
        quantity, side = next(n for n in _THRESHOLDS if getattr(self, n) is not None).split("_")
        return quantity, 1 if side == "above" else -1

    def thresholds(self, specific_weight: float, elevation: float) -> tuple[float, float | None]:
        """The values at which it fires and resets, with pressures as heads."""
        quantity, sense = self.condition
        values = [
            getattr(self, f"{quantity}_{'above' if sense > 0 else 'below'}"),
            getattr(self, f"reset_{quantity}"),
        ]
        fire, reset = (
            elevation + value.head(specific_weight) if isinstance(value, GaugePressure) else value
            for value in values
        )
        return fire, reset

    def pressure_faults(self, specific_weight: float) -> Iterator[tuple[str, str]]:
        (quantity, sense), (fire, reset) = self.condition, self.thresholds(specific_weight, 0.0)
        if reset is not None and sense * (fire - reset) <= 0:
            yield f"reset_{quantity}", f"must be {'below' if sense > 0 else 'above'} where it fires"
