"""What steady and unsteady flow files share: the ends of reaches, and what they set elsewhere."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from steady.shared import Floats
from transient.importers.hec_ras.geometry import Reach
from transient.importers.hec_ras.network import Network
from transient.importers.hec_ras.records import Block, Record
from transient.importers.hec_ras.sections import bed_of


class Opening(NamedTuple):
    """Of a group of gates: rows of time and height, and how many are open, if not all."""

    heights: Floats
    in_use: float | None = None


Openings = Mapping[tuple[Block, str], Opening]
"""By a structure's block, and the name of the group."""


def end_at_normal_depth(network: Network, reach: Reach, record: Record) -> None:
    if (slope := record.needed(0, "the slope", positive=True)) > 1:
        raise record.error(f"the slope is {slope:g}: give the fall for each unit of length")
    network.finish(reach, "outlet", {"rating": "normal", "slope": slope})


def end_at_rating(network: Network, reach: Reach, record: Record, *, flow_first: bool) -> None:
    rows, section = record.table(2), reach.sections[-1].keys
    bed, top = bed_of(section), max(level for _, level in section["points"])
    # Other programs write these files too, and not all with the columns in one order.
    fits = (abs(rows * network.units.length - (bed + top) / 2) < top - bed).sum(0)
    if fits[1] > fits[0] or (flow_first and fits[1] == fits[0]):
        rows = rows[:, ::-1]
    rows = rows * [network.units.length, network.units.flow]
    if (np.diff(rows, axis=0) < 0).any() or (rows[:, 1] < 0).any():
        raise record.error("needs levels and flows that rise from row to row: put them in order")
    if not (wet := rows[rows[:, 0] > bed])[:, 1].any():
        raise record.error(f"has no flow above the bed of {reach.place(-1)}: give levels and flows")
    if len(wet) < len(rows) and np.interp(bed - 0.01, *rows.T) > 0:
        network.left.note("ratings are cut off at the bed: {}.", reach.place(-1))
    dry = [[bed, 0.0]] if wet[0, 1] else []
    network.finish(reach, "outlet", {"rating": dry + wet.tolist()})
