"""Where our steady state differs from EPANET's own, and why."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from steady.shared import listed
from transient.importers.epanet import codes
from transient.importers.epanet.project import Project

NOTABLE_HEAD = 0.05
# EPANET lets about this much (m³/s) through a shut link.
_TRICKLE = 1e-5


@dataclass(frozen=True)
class EpanetState:
    """The toolkit's own answer at the snapshot, in SI, for the network in `document`."""

    document: dict[str, Any]
    head: dict[str, float]
    flow: dict[str, float]
    error: float
    """The relative change of flow in its last trial."""

    @classmethod
    def of(cls, project: Project, document: dict[str, Any]) -> EpanetState:
        head = {
            project.node_name(index): project.getnodevalue(index, codes.HEAD) * project.length
            for index in project.indices(codes.NODECOUNT)
        }
        flow = {
            project.link_name(index): project.getlinkvalue(index, codes.FLOW) * project.flow
            for index in project.indices(codes.LINKCOUNT)
        }
        return cls(document, head, flow, project.getstatistic(codes.RELATIVEERROR))

    def apart(self, head: Mapping[str, float], cut_off: Collection[str]) -> list[str]:
        """The nodes whose heads differ notably, the worst first. Nothing fixes one cut off."""
        gaps = {name: abs(head.get(name, theirs) - theirs) for name, theirs in self.head.items()}
        apart = {name for name, gap in gaps.items() if gap > NOTABLE_HEAD}.difference(cut_off)
        return sorted(apart, key=lambda name: (-round(gaps[name], 3), name))

    def differences(
        self, head: Mapping[str, float], flow: Mapping[str, float], cut_off: Collection[str]
    ) -> Iterator[str]:
        if apart := self.apart(head, cut_off):
            worst = apart[0]
            yield (
                f"As imported, {len(apart)} of {len(self.head)} steady heads differ from EPANET's "
                f"by over {NOTABLE_HEAD} m: {listed(apart)}. The worst is {worst}, at "
                f"{head[worst]:.2f} m against EPANET's {self.head[worst]:.2f} m. {self._why(flow)}"
            )

    def _why(self, flow: Mapping[str, float]) -> str:
        kinds = {name: kind for kind in ("pipe", "valve", "pump") for name in self._tables(kind)}
        ranked = sorted(self.flow, key=lambda name: -abs(flow[name] - self.flow[name]))

        def compared(name: str) -> str:
            ours, theirs = (f"{1e3 * flows[name]:.1f} l/s" for flows in (flow, self.flow))
            return f"{kinds[name]} {name} passes {ours} here and {theirs} in EPANET"

        switched = [
            name
            for name in ranked
            if (kinds[name] != "pipe" or self._tables("pipe")[name].get("check_valve"))
            and min(abs(flow[name]), abs(self.flow[name])) < _TRICKLE
            and abs(flow[name] - self.flow[name]) > 10 * _TRICKLE
        ]
        stalled = [
            name
            for name, pump in self._tables("pump").items()
            if "power" in pump and pump["speed"] and self.flow[name] < _TRICKLE < flow[name]
        ]
        if stalled:
            return (
                f"EPANET leaves a pump of constant power running with no flow: "
                f"{listed(map(compared, stalled))}. Give it a curve, or close it."
            )
        if self.error > 0.002:
            return (
                f"EPANET stopped with its flows still changing by {self.error:.1%}: lower ACCURACY "
                "or raise TRIALS in its [OPTIONS], and compare again."
            )
        if switched:
            return f"They shut different links: {listed(map(compared, switched), 3)}."
        return f"The cause is not known. Of the flows that differ most, {compared(ranked[0])}."

    def _tables(self, kind: str) -> dict[str, Any]:
        return self.document.get(kind, {})
