"""Every variable of a result, declared once."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

    from transient.case.model import Case


class Variable(NamedTuple):
    dimensions: str
    units: str
    long_name: str


COORDINATES = {
    "time": Variable("time", "s", "elapsed time"),
    "frame": Variable("frame", "s", "time of a saved profile"),
    "node": Variable("node", "1", "name of a node whose series is saved"),
    "node_elevation": Variable("node", "m", "node elevation"),
    "link": Variable("link", "1", "name of a link whose series is saved"),
    "device": Variable("device", "1", "device name"),
    "device_kind": Variable("device", "1", "kind of device"),
    "device_node": Variable("device", "1", "junction at which the device stands"),
    "probe": Variable("probe", "1", "probe name"),
    "probe_link": Variable("probe", "1", "pipe that holds the probe"),
    "probe_chainage": Variable("probe", "m", "distance of the probe from the pipe's from end"),
    "probe_elevation": Variable("probe", "m", "probe elevation"),
    "point_link": Variable("point", "1", "pipe that holds the point"),
    "chainage": Variable("point", "m", "distance from the pipe's from end"),
    "point_elevation": Variable("point", "m", "elevation of the pipe's axis"),
    "section_river": Variable("section", "1", "river of a named cross-section"),
    "section_reach": Variable("section", "1", "reach that holds the section"),
    "section_station": Variable("section", "1", "name of the section"),
    "section_link": Variable("section", "1", "channel that holds the section"),
    "section_chainage": Variable("section", "m", "distance from the channel's from end"),
    "network_node": Variable("network_node", "1", "node name"),
    "network_link": Variable("network_link", "1", "link name"),
    "force": Variable("force", "1", "name of a straight run of pipe"),
    "trigger": Variable("trigger", "1", "name of a trigger that fired"),
    "pump": Variable("pump", "1", "pump name"),
    "system": Variable("system", "1", "name of a pump whose system curve is given"),
    "conduit": Variable("conduit", "1", "name of a pipe in service"),
}

DATA = {
    "node_head": Variable("time node", "m", "piezometric head"),
    "node_outflow": Variable("time node", "m3 s-1", "flow that leaves the network"),
    "node_cavity_volume": Variable("time node", "m3", "cavity volume"),
    "link_flow": Variable("time link", "m3 s-1", "flow at the from end"),
    "link_flow_out": Variable("time link", "m3 s-1", "flow at the to end"),
    "device_level": Variable("time device", "m", "water level, or else head at the junction"),
    "device_flow": Variable("time device", "m3 s-1", "flow into the device"),
    "probe_head": Variable("time probe", "m", "piezometric head"),
    "probe_flow": Variable("time probe", "m3 s-1", "flow"),
    "force_axial": Variable("time force", "N", "unbalanced force towards the to end"),
    "tank_inflow": Variable("time tank", "m3 s-1", "all flow into the tank"),
    "tank_outflow": Variable("time tank", "m3 s-1", "flow out by links and over the brim"),
    "trigger_time": Variable("trigger", "s", "time at which it first fired"),
    "trigger_count": Variable("trigger", "1", "number of times that it fired"),
    "profile_head": Variable("frame point", "m", "piezometric head"),
    "profile_flow": Variable("frame point", "m3 s-1", "flow"),
    "profile_cavity_volume": Variable("frame point", "m3", "cavity volume"),
    "profile_air_share": Variable("frame point", "1", "share of the bore that holds air"),
    "max_air_share": Variable("point", "1", "largest share of the bore that held air"),
    "max_cavity_volume": Variable("point", "m3", "largest cavity volume"),
    "max_cavity_volume_time": Variable("point", "s", "time of the largest cavity volume"),
    "network_node_kind": Variable("network_node", "1", "kind of node"),
    "network_node_elevation": Variable("network_node", "m", "node elevation"),
    "network_node_x": Variable("network_node", "1", "easting on the map"),
    "network_node_y": Variable("network_node", "1", "northing on the map"),
    "network_node_mapped": Variable("network_node", "1", "whether the node has a place on the map"),
    "network_node_cut_off": Variable("network_node", "1", "whether shut links cut the node off"),
    "network_node_head": Variable("network_node", "m", "steady piezometric head"),
    "network_node_max_cavity_volume": Variable("network_node", "m3", "largest cavity volume"),
    "network_node_max_cavity_volume_time": Variable(
        "network_node", "s", "time of the largest cavity volume"
    ),
    "network_link_kind": Variable("network_link", "1", "kind of link"),
    "network_link_from": Variable("network_link", "1", "node at the from end"),
    "network_link_to": Variable("network_link", "1", "node at the to end"),
    "network_link_status": Variable("network_link", "1", "steady status: open, shut or active"),
    "network_link_flow": Variable("network_link", "m3 s-1", "steady flow"),
    "network_link_flow_out": Variable("network_link", "m3 s-1", "flow at the to end"),
    "conduit_length": Variable("conduit", "m", "pipe length"),
    "conduit_diameter": Variable("conduit", "m", "pipe bore"),
    "conduit_points": Variable("conduit", "1", "number of points"),
    "conduit_cut_off": Variable("conduit", "1", "whether shut links cut the pipe off"),
    "conduit_wave_speed": Variable("conduit", "m s-1", "wave speed"),
    "conduit_reaches": Variable("conduit", "1", "number of reaches, or 0 if lumped"),
    "conduit_adjustment": Variable("conduit", "1", "relative change made to the travel time"),
    "conduit_delay": Variable("conduit", "1", "part of a step interpolated into the travel time"),
    "pump_steady_speed": Variable("pump", "1", "steady speed relative to rated"),
    "pump_count": Variable("pump", "1", "number of units in parallel"),
    "pump_four_quadrant_curves": Variable("pump", "1", "curves followed beyond the pump's own"),
    "pump_curve_flow": Variable("pump pump_sample", "m3 s-1", "flow at rated speed"),
    "pump_curve_head": Variable("pump pump_sample", "m", "head at rated speed"),
    "system_curve_flow": Variable("system system_sample", "m3 s-1", "flow that the network takes"),
    "system_curve_head": Variable("system system_sample", "m", "lift across the pump"),
    "station_curve_flow": Variable("system system_sample", "m3 s-1", "flow with those in parallel"),
    "station_curve_head": Variable("system system_sample", "m", "lift across those pumps"),
    "final_state": Variable("state_byte", "1", "what [run] start_from goes on from, packed"),
    "limit_kind": Variable("limit", "1", "kind of element that has the limit"),
    "limit_element": Variable("limit", "1", "element that has the limit"),
    "limit_key": Variable("limit", "1", "max_pressure or min_pressure"),
    "limit_pressure_head": Variable("limit", "m", "allowed gauge pressure head"),
    "bound_limit": Variable("bound", "1", "name of the limit"),
    "bound_kind": Variable("bound", "1", "kind of element that is limited"),
    "bound_element": Variable("bound", "1", "element that is limited"),
    "bound_quantity": Variable("bound", "1", "quantity that is limited"),
    "bound_variable": Variable("bound", "1", "series that holds the quantity"),
    "bound_units": Variable("bound", "1", "units of the allowed and reached values and the swing"),
    "bound_side": Variable("bound", "1", "max or min"),
    "bound_allowed": Variable("bound", "1", "allowed value"),
    "bound_reached": Variable("bound", "1", "worst value"),
    "bound_swing": Variable("bound", "1", "range of the quantity at that place"),
    "bound_time": Variable("bound", "s", "time of the worst value"),
    "bound_chainage": Variable(
        "bound", "m", "place of the worst value; 0 but in a pipe or channel"
    ),
}


class Contents:
    """A result being put together. Each variable takes its dimensions and units from the table."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.attributes: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.failure: BaseException | None = None
        """What cut the run short, if the result is incomplete."""
        self.late_heads: Any = None
        """The last saved profile before the final tenth of the run."""
        self.advised_step = np.inf
        """The time step that the solver would choose, now that it has seen the run."""
        self.further_work = 0.0
        """What the run cost beside the steps of its own solver: those of joined channels."""
        self._declared = COORDINATES | DATA
        self._values: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def get(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    @property
    def names(self) -> list[str]:
        return list(self._values)

    @property
    def declarations(self) -> dict[str, Variable]:
        return self._declared

    def add(self, name: str, values: Any) -> None:
        self._values[name] = np.asarray(values)

    def declared(self, name: str) -> Variable:
        return self._declared[name]

    def add_names(self, name: str, values: Any) -> None:
        self._values[name] = np.asarray(values, dtype=str)

    def declare(self, name: str, variable: Variable) -> None:
        self._declared[name] = variable

    def add_reading(
        self, name: str, kind: str, elements: list[str], units: str, long_name: str
    ) -> None:
        """Declare a series that one kind of device keeps, on a dimension named for that kind."""
        self.declare(kind, Variable(kind, "1", f"{kind.replace('_', ' ')} name"))
        self.add_names(kind, elements)
        self.declare(name, Variable(f"time {kind}", units, long_name))

    def add_extremes(
        self, name: str, highest: Any, lowest: Any, max_time: Any, min_time: Any
    ) -> None:
        """For ``probe_head``: ``probe_max_head``, ``probe_max_head_time``, and so for the least."""
        dimensions, units, long_name = self._declared[name]
        dimension, long_name = dimensions.split()[-1], long_name.removeprefix("steady ")
        for side, word, values, times in (
            ("max", "highest", highest, max_time),
            ("min", "lowest", lowest, min_time),
        ):
            extreme = extreme_of(name, dimension, side)
            self.declare(extreme, Variable(dimension, units, f"{word} {long_name}"))
            self.declare(f"{extreme}_time", Variable(dimension, "s", f"time of {word} {long_name}"))
            self.add(extreme, np.array(values))
            self.add(f"{extreme}_time", np.array(times))

    def to_dataset(self) -> xr.Dataset:
        import xarray as xr

        variables = {}
        for name, values in self._values.items():
            dimensions, units, long_name = self._declared[name]
            attributes = {"units": units, "long_name": long_name}
            variables[name] = xr.Variable(dimensions.split(), values, attributes)
        coordinates = {
            name: variables.pop(name)
            for name in list(variables)
            if name in COORDINATES or name == self._declared[name].dimensions
        }
        return xr.Dataset(variables, coordinates, self.attributes)


def extreme_of(name: str, dimension: str, side: str) -> str:
    """The name of a series' ``"max"`` or ``"min"``."""
    if dimension == "point":
        return f"{side}_{name.removeprefix('profile_')}"
    return f"{dimension}_{side}_{name.removeprefix(f'{dimension}_')}"
