"""The variables that only channels have, and those that channels describe in other words."""

from transient.case.model import Case
from transient.results.variables import COORDINATES, DATA, Contents, Variable

_ARRIVAL = "time at which the level first moves by the arrival height, or the last time if never"

CHANNEL_DATA = {
    "profile_depth": Variable("frame point", "m", "depth"),
    "profile_velocity": Variable("frame point", "m s-1", "mean velocity"),
    "probe_depth": Variable("time probe", "m", "depth"),
    "arrived": Variable("point", "1", "whether the level ever moves by the arrival height"),
    "arrival_time": Variable("point", "s", _ARRIVAL),
    "probe_arrived": Variable("probe", "1", "whether the level ever moves by the arrival height"),
    "probe_arrival_time": Variable("probe", "s", _ARRIVAL),
    "section_level": Variable("time section", "m", "water level"),
    "section_flow": Variable("time section", "m3 s-1", "flow"),
    "section_arrived": Variable("section", "1", "whether the level moves by the arrival height"),
    "section_arrival_time": Variable("section", "s", _ARRIVAL),
    "stream_link": Variable("stream", "1", "channel that holds a section with flood plains"),
    "stream_rows": Variable("stream", "1", "number of rows that the section has"),
    "stream_depth": Variable("stream_row", "m", "depth"),
    "stream_width": Variable("stream_row", "m", "growth of the flow area with depth"),
    "point_has_bank": Variable("point", "1", "whether the level of the bank is known"),
    "point_bank": Variable("point", "m", "level of the bank, or of the bed where it is not known"),
    "point_crown": Variable("point", "m", "level of the crown, or of the bed where there is none"),
    "point_froude": Variable("point", "1", "steady Froude number"),
    "point_class": Variable("point", "1", "class of the steady profile"),
    "transition_kind": Variable("transition", "1", "control or jump"),
    "transition_link": Variable("transition", "1", "channel that holds the control or jump"),
    "transition_chainage": Variable("transition", "m", "distance from the channel's from end"),
}

_WORDS = {"piezometric head": "water level", "elevation of the pipe's axis": "bed level"}


def channel_contents(case: Case) -> Contents:
    contents = Contents(case)
    for name, variable in (COORDINATES | DATA | CHANNEL_DATA).items():
        long_name = variable.long_name
        for old, new in (*_WORDS.items(), ("pipe", "channel")):
            long_name = long_name.replace(old, new)
        contents.declare(name, variable._replace(long_name=long_name))
    return contents
