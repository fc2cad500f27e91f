"""The place in a channel, or the structure, that a name stands for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from transient.errors import InputError, suggest
from transient.quantities.shown_units import place_text, shown_unit
from transient.results.extremes import open_nodes
from transient.results.section_summary import section_summary
from transient.results.stations import section_names
from transient.results.stored_elements import stored_channels, stored_structures

if TYPE_CHECKING:
    import xarray as xr


class RiverPlace(NamedTuple):
    """A section, probe or channel, which has a `link` and a `chainage`; or a structure or node."""

    kind: str
    name: str
    link: str = ""
    chainage: float = 0.0

    def title(self, units: str) -> str:
        own = {"kind": "channel", "name": self.link, "chainage": self.chainage}
        words = f"{self.kind.replace('_', ' ').capitalize()} {self.name}"
        if self.kind == "channel":
            return "C" + place_text(own, units)[1:]
        return f"{words} ({place_text(own, units)})" if self.link else words


def _every_place(dataset: xr.Dataset) -> list[RiverPlace]:
    """Of two with one name, the first is meant."""
    channels, places = stored_channels(dataset), list[RiverPlace]()
    for kind, names in (("section", section_names(dataset)), ("probe", dataset["probe"].values)):
        for row, name in enumerate(names):
            link, chainage = (dataset[f"{kind}_{own}"].values[row] for own in ("link", "chainage"))
            if link in channels:
                places.append(RiverPlace(kind, str(name), str(link), float(chainage)))
    places += [RiverPlace(own.kind, name) for name, own in stored_structures(dataset).items()]
    nodes = dataset["network_node"].values[open_nodes(dataset)]
    return places + [RiverPlace("node", str(name)) for name in nodes]


def find_place(
    dataset: xr.Dataset,
    name: str | None,
    chainage: float | None = None,
    units: str = "si",
    among: Sequence[str] = (),
) -> RiverPlace:
    """With no name, the section that has the least freeboard, or else the deepest.

    That is `among` some links, if any of them is a channel.
    """
    channels = stored_channels(dataset)
    if not channels:
        raise InputError("--view", "only channels have sections and ratings: choose another")
    if chainage is not None:
        name = next(iter(channels)) if name is None and len(channels) == 1 else name
        if name not in channels:
            mend = suggest(name or "", channels)
            raise InputError("--chainage", f"is along a channel, which --at must name: {mend}")
        if not 0 <= chainage <= channels[name].length * (1 + 1e-9):
            most = shown_unit(units, "m").text(channels[name].length, ".6g")
            raise InputError("--chainage", f"is off channel {name}: give one from 0 to {most}")
        return RiverPlace("channel", name, name, chainage)
    places = _every_place(dataset)
    if name is None:
        sections = section_summary(dataset)
        own = min(
            [own for own in sections if own["channel"] in among] or sections,
            key=lambda e: (
                np.inf if e["freeboard"] is None else e["freeboard"],
                e["bed"] - e["level"],
            ),
        )
        spot = own["channel"], own["chainage"]
        return next((p for p in places if p[2:] == spot), RiverPlace("channel", spot[0], *spot))
    # HEC-RAS ends a whole station with a point, which nobody types.
    for wanted in (name, f"{name}."):
        if found := next((own for own in places if own.name == wanted), None):
            return found
    if name in channels:
        raise InputError("--at", f"'{name}' is a channel: add --chainage, to say where along it")
    if alike := [own.name for own in places if own.name.endswith((f"/{name}", f"/{name}."))]:
        raise InputError("--at", f"several sections are '{name}': write {' or '.join(alike)}")
    known = [*(own.name for own in places), *channels]
    raise InputError("--at", f"nothing in the channels is '{name}': {suggest(name, known)}")
