"""An `.inp` file opened in the EPANET toolkit, with its values converted to SI."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from transient.errors import InputError
from transient.files.paths import plain_folder
from transient.importers.epanet import codes, versions
from transient.importers.epanet.plain_copy import PlainCopy
from transient.importers.epanet.toolkit import Toolkit, ToolkitError
from transient.quantities import units

# In the toolkit's order; the first five go with feet.
_FLOW_UNITS = ("cfs", "gpm", "mgd", "imgd", "afd", "lps", "lpm", "mld", "cmh", "cmd", "cms")


class Project(Toolkit):
    """With the SI size of one of each of the file's units. Pressures are metres of head."""

    def __init__(self, path: Path, copy: PlainCopy) -> None:
        super().__init__()
        self.path, self.copy = path, copy

    def read_units(self, version: str | None) -> Iterator[str]:
        """Warns if the version of EPANET had to be guessed, and matters."""
        flow_units, self.specific_gravity = self.getflowunits(), self.getoption(codes.SP_GRAVITY)
        self.in_feet: bool = flow_units < 5
        self.flow: float = units.to_si(1, units.FLOW, _FLOW_UNITS[flow_units])
        self.length: float = versions.FOOT if self.in_feet else 1.0
        self.diameter: float = versions.FOOT / 12 if self.in_feet else 1e-3
        option = versions.pressure_option(self.copy)
        version = version or ("2.3" if versions.is_marked_as_later(self.copy) else None)
        taken = version or ("2.2" if option else "2.3")
        other = "2.3" if taken == "2.2" else "2.2"
        unit, others = (
            versions.pressure_unit(each, option, self.in_feet, self.specific_gravity)
            for each in (taken, other)
        )
        self.pressure, self.emitter_pressure = unit.settings, unit.emitters
        if taken == "2.2" and unit[1:] != others[1:]:
            self._read_as_earlier(unit)
        uses = self._has_settings(), any(self.copy.section("[EMIT"))
        if not version and (how := versions.difference(unit, others, *uses)):
            yield (
                f"{self.path.name} is read as EPANET {taken} reads it, but {other} {how}. Say "
                f'which it is for: [import] version = "{taken}" or "{other}".'
            )

    def _read_as_earlier(self, unit: versions.PressureUnit) -> None:
        """Have the toolkit take each pressure in this unit, so that its own run is that of 2.2.

        Nothing else hydraulic follows from its specific gravity, so that can scale the unit.
        """
        as_kpa = versions.pressure_unit("2.3", "KPA", self.in_feet, 1.0)
        gravity = as_kpa.settings / unit.settings
        self.copy.add_options("PRESSURE KPA", f"SPECIFIC GRAVITY {gravity!r}")
        self.close()
        self.open_copy(self._folder)
        own = versions.pressure_unit("2.3", "KPA", self.in_feet, gravity).emitters
        scale = (own / unit.emitters) ** self.getoption(codes.EMITEXPON)
        for index in self.indices(codes.NODECOUNT):
            if emitter := self.getnodevalue(index, codes.EMITTER):
                self.setnodevalue(index, codes.EMITTER, emitter * scale)
        self.emitter_pressure = own

    def _has_settings(self) -> bool:
        valves = (codes.PRV, codes.PSV, codes.PBV)
        watched = (self.getcontrol(index)[3] for index in self.indices(codes.CONTROLCOUNT))
        return (
            any(self.getlinktype(index) in valves for index in self.indices(codes.LINKCOUNT))
            or self.getdemandmodel()[0] == codes.PDA
            or any(node and self.getnodetype(node) == codes.JUNCTION for node in watched)
            or any(" PRES" in line.upper() for line in self.copy.section("[RULE"))
        )

    def open_copy(self, folder: Path) -> None:
        self._folder = folder
        (folder / "network.inp").write_text("\n".join([*self.copy.lines, ""]), encoding="ascii")
        self.open(folder / "network.inp", folder / "network.rpt", "")

    def node_name(self, index: int) -> str:
        return self.copy.restored(self.getnodeid(index))

    def link_name(self, index: int) -> str:
        return self.copy.restored(self.getlinkid(index))

    def indices(self, count: int) -> range:
        return range(1, self.getcount(count) + 1)

    def curve(self, index: float, across: float, of: float) -> list[list[float]]:
        """A curve's points, each scaled by the size of its unit."""
        count = self.getcurvelen(int(index))
        points = (self.getcurvevalue(int(index), point + 1) for point in range(count))
        return [[x * across, y * of] for x, y in points]


@contextmanager
def opened(path: Path, text: str) -> Iterator[Project]:
    with plain_folder() as folder:
        project, failure = Project(path, PlainCopy(text)), None
        try:
            project.open_copy(folder)
            yield project
        except ToolkitError as error:
            failure = error
        finally:
            project.close()
            project.deleteproject()
        if failure:
            faults = _reported_errors(folder / "network.rpt", project.copy)
            raise InputError(path, faults or f"EPANET says: {failure}")


def _reported_errors(report: Path, copy: PlainCopy) -> list[str]:
    text = report.read_text(encoding="utf-8", errors="replace") if report.exists() else ""
    numbers = {line: number for number, line in enumerate(copy.lines, 1)}
    faults = []
    for error, quoted in re.findall(r"(Error (?!200)\d+:.*)(?:(?<=:)\n(.*))?", text):
        number = numbers.get(quoted.strip()) if quoted.strip() else None
        place = f"line {number}: " if number else ""
        faults.append(f"{place}EPANET says: {copy.restored(' '.join(f'{error} {quoted}'.split()))}")
    return list(dict.fromkeys(faults))
