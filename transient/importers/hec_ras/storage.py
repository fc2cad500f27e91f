"""Storage areas, as tanks. Only those that something is joined to are made."""

import numpy as np

from steady.shared import Floats
from transient.importers.hec_ras.network import End, Network
from transient.importers.hec_ras.omissions import Place
from transient.importers.hec_ras.records import Block

# A tank must reach down to the bed of its channel. It does so in a sump of this area (m²).
_SUMP = 1.0


class Storage:
    def __init__(self, network: Network) -> None:
        self.network, self.areas = network, network.geometry.storage
        self.levels: dict[str, float] = {}
        """At the start (m), where the flow file gives them."""
        self._nodes: dict[str, str] = {}

    def node(self, area: str) -> str:
        if area not in self._nodes:
            volume = self._volumes(self.areas[area])
            floor = float(volume[0, 0])
            keys = {"level": max(self.levels.get(area, floor), floor), "elevation": floor}
            keys |= {} if self.network.unsteady else {"hold_level": True}
            self._nodes[area] = self.network.add("tank", area, keys | {"volume": volume.tolist()})
            self.network.geometry.read.append((self.areas[area], Place(area)))
        return self._nodes[area]

    def _volumes(self, block: Block) -> Floats:
        units = self.network.units
        kind, area, floor, table = (
            block.get(f"Storage Area {key}") for key in ("Type", "Area", "Min Elev", "Vol Elev")
        )
        if not kind.count() and not area.is_blank:
            level = floor.needed(0, "the lowest level") * units.length
            plan = area.needed(0, "the area", positive=True) * units.storage_area
            # High enough that no level is warned of as off the table.
            return np.array([[level, 0], [level + 100, 100 * plan]])
        rows = table.table(2) * [units.length, units.storage_volume]
        if len(rows) and not (np.diff(rows, axis=0) < 0).any():
            # What it holds below its first level never moves.
            rows = rows[np.r_[np.diff(rows[:, 1]) > 0, True]] - [0, rows[0, 1]]
            if len(rows) > 1 and np.diff(rows[:, 0]).all():
                return rows
        raise table.error(f"{block.head.word(0)} needs an area, or rising levels and volumes")

    def end_reaches(self) -> None:
        """Those that start or finish in a storage area."""
        network = self.network
        sides = (("Upstream", network.heads, 0), ("Downstream", network.feet, -1))
        for reach in network.geometry.reaches:
            for side, ends, index in sides:
                record = reach.block.get(f"Reach {side} Storage Area")
                if (area := record.word(0)) in self.areas:
                    ends[reach] = End(self.node(area))
                    self._deepen(area, min(z for _, z in reach.sections[index].keys["points"]))
                elif area:
                    kind = "outlet" if index else "junction"
                    node = (network.finish if index else network.start)(reach, kind, {})
                    if not network.is_given(kind, node, "rating" if index else "inflow"):
                        network.left.doubt(
                            "joins of reaches to 2-D areas are not carried over. Give a "
                            "boundary to: {}.",
                            f'[{kind}."{node}"]',
                        )

    def _deepen(self, area: str, bed: float) -> None:
        tank = self.network.tables["tank"][self._nodes[area]]
        if (depth := tank["elevation"] - bed) > 0:
            rows = [[level, volume + _SUMP * depth] for level, volume in tank["volume"]]
            tank |= {"elevation": bed, "volume": [[bed, 0.0], *rows]}

    def list_the_rest(self) -> None:
        for area in self.areas:
            if area not in self._nodes:
                self.network.left.note(
                    "storage areas that no link then reaches are left out: {}.", area
                )
