"""An `.inp` file opened in the EPANET toolkit, with its values converted to SI."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from transient.errors import InputError
from transient.files import read_text
from transient.quantities import units

# In the toolkit's order; the first five go with feet.
_FLOW_UNITS = ("cfs", "gpm", "mgd", "imgd", "afd", "lps", "lpm", "mld", "cmh", "cmd", "cms")
_FOOT = units.to_si(1, units.LENGTH, "ft")
_PSI_PER_FOOT, _KPA_PER_PSI, _BAR_PER_PSI = 0.4333, 6.895, 0.068948
_NAMES_A_FILE = re.compile(r"\[OPTI (HYDR|MAP)|\[REPO FILE", re.IGNORECASE)


class Project:
    """The toolkit's functions without their first argument, and the sizes of the file's units."""

    def __init__(self, toolkit: Any, handle: Any, path: Path, lines: list[str]) -> None:
        self.codes, self.path, self.lines, self._handle = toolkit, path, lines, handle

    def __getattr__(self, name: str) -> Any:
        function = getattr(self.codes, name)
        return lambda *arguments: function(self._handle, *arguments)

    def read_units(self) -> None:
        """Set the SI size of one of each unit. Pressures become metres of head, as in EPANET."""
        codes, flow_units = self.codes, self.getflowunits()
        self.in_feet: bool = flow_units < 5
        self.flow: float = units.to_si(1, units.FLOW, _FLOW_UNITS[flow_units])
        self.length: float = _FOOT if self.in_feet else 1.0
        self.diameter: float = _FOOT / 12 if self.in_feet else 1e-3
        psi = _FOOT / (_PSI_PER_FOOT * self.getoption(codes.SP_GRAVITY))
        self.pressure: float = {
            codes.PSI: psi,
            codes.KPA: psi / _KPA_PER_PSI,
            codes.BAR: psi / _BAR_PER_PSI,
            codes.METERS: 1.0,
            codes.FEET: _FOOT,
        }[int(self.getoption(codes.PRESS_UNITS))]
        self.emitter_pressure: float = psi if self.in_feet else 1.0

    def indices(self, count: int) -> range:
        return range(1, self.getcount(count) + 1)

    def curve(self, index: float, across: float, of: float) -> list[list[float]]:
        """A curve's points, each scaled by the size of its unit."""
        count = self.getcurvelen(int(index))
        points = (self.getcurvevalue(int(index), point + 1) for point in range(count))
        return [[x * across, y * of] for x, y in points]


@contextmanager
def opened(path: Path) -> Iterator[Project]:
    """Open a copy in plain UTF-8, since the toolkit knows no encodings."""
    try:
        from epanet import toolkit
    except ImportError:
        raise InputError(
            path, "reading EPANET files needs the epanet extra: pip install owa-epanet"
        ) from None
    lines = _plain_lines(read_text(path))
    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        # The toolkit's Python warnings say only "WARNING"; the snapshot is checked instead.
        warnings.filterwarnings("ignore", message="WARNING")
        copy, report = Path(scratch, "network.inp"), Path(scratch, "network.rpt")
        copy.write_text("\n".join([*lines, ""]), encoding="utf-8")
        project, failure = Project(toolkit, toolkit.createproject(), path, lines), None
        try:
            project.open(str(copy), str(report), "")
            project.read_units()
            yield project
        except Exception as error:
            # The toolkit raises plain Exception, with the details in its report.
            if type(error) is not Exception:
                raise
            failure = str(error)
        finally:
            project.close()
            project.deleteproject()
        if failure:
            raise InputError(path, _reported_errors(report, lines) or f"EPANET says: {failure}")


def _plain_lines(text: str) -> list[str]:
    """The lines without what could only mislead the toolkit, each still in its place.

    It reads the tail of a long comment or title as data, and opens any file that a line names.
    """
    lines, section = [], ""
    for written in text.replace("\0", "").split("\n"):
        line = " ".join(written.partition(";")[0].split())
        if line.startswith("["):
            section = line.upper()[:5]
        elif section == "[TITL" or _NAMES_A_FILE.match(f"{section} {line}"):
            line = ""
        lines.append(line)
    return lines


def _reported_errors(report: Path, lines: list[str]) -> list[str]:
    text = report.read_text(encoding="utf-8", errors="replace") if report.exists() else ""
    numbers = {line: number for number, line in enumerate(lines, 1)}
    faults = []
    for error, quoted in re.findall(r"(Error (?!200)\d+:.*)(?:(?<=:)\n(.*))?", text):
        number = numbers.get(quoted.strip()) if quoted.strip() else None
        place = f"line {number}: " if number else ""
        faults.append(f"{place}EPANET says: {' '.join(f'{error} {quoted}'.split())}")
    return list(dict.fromkeys(faults))
