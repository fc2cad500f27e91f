"""Which files a plan is made of, and in what units."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from transient.errors import InputError, suggest
from transient.files.paths import beside
from transient.importers.hec_ras.records import Block, Record, read_file
from transient.importers.hec_ras.unit_systems import SYSTEMS, UnitSystem

_GEOMETRY = re.compile(r"\.g\d\d", re.IGNORECASE)
_UNITS = '[import] units = "us" for feet, or "si" for metres'


class Request(NamedTuple):
    """The keys of `[import]`."""

    path: Path
    plan: str | None = None
    profile: str | None = None
    flow: Path | None = None
    units: str | None = None
    encoding: str | None = None


class Plan(NamedTuple):
    title: str
    units: UnitSystem
    options: Block
    geometry: Block
    flow: Block
    warnings: list[str]


def is_model_file(path: Path) -> bool:
    return path.suffix.lower() == ".prj" or bool(_GEOMETRY.fullmatch(path.suffix))


def read_plan(request: Request) -> Plan:
    return _Project(request).plan()


class _Project:
    def __init__(self, request: Request) -> None:
        self.request, self.path = request, request.path
        self.warnings: list[str] = []
        self.guesses: list[str] = []
        self.nothing = Block([Record(self.path, 1, "", "")])

    def plan(self) -> Plan:
        request = self.request
        if _GEOMETRY.fullmatch(self.path.suffix):
            geometry, project, options = self._read(self.path), self.nothing, self.nothing
            if request.plan is not None:
                raise InputError(self.path, "is a geometry, and has no plans: name the .prj file")
            if request.flow is None or request.units is None:
                raise InputError(
                    self.path,
                    "is a geometry alone: name the .prj file, or give both its flow file, as in "
                    f'[import] flow = "{self.path.stem}.f01", and {_UNITS}',
                )
        else:
            project = self._project()
            options = self._options(project)
            geometry = self._read(self._part("geometry", options, project, "Geom File"))
        flow = self._read(
            request.flow or self._part("flow", options, project, "Flow File", "Unsteady File")
        )
        titles = (project.get("Proj Title").text.strip(), options.get("Plan Title").text.strip())
        self.warnings += [
            f"{guess}. If its names look wrong, give its code page, as in "
            '[import] encoding = "cp1250".'
            for guess in self.guesses[:1]
        ]
        title = ": ".join(filter(None, titles)) or self.path.stem
        return Plan(title, self._units(project), options, geometry, flow, self.warnings)

    def _read(self, path: Path) -> Block:
        block, guess = read_file(path, self.request.encoding)
        # A description may hold a degree sign, but only names matter.
        if guess and not all(record.text.isascii() for record in block.records):
            self.guesses.append(guess)
        return block

    def _project(self) -> Block:
        project = self._read(self.path)
        if not project.has("Proj Title", "Current Plan", "Plan File", "Geom File"):
            raise InputError(
                self.path,
                "is not a HEC-RAS project, and may be a map's projection: name the .prj file "
                "that starts with Proj Title=",
            )
        return project

    def _file(self, extension: str) -> Path | None:
        """Windows takes no heed of case, so the names of a project's files may be in any."""
        name = f"{self.path.stem}.{extension}"
        with suppress(OSError, ValueError):
            if (path := beside(self.path.parent, name)).is_file():
                return path
            same = (own for own in path.parent.iterdir() if own.name.lower() == path.name.lower())
            return next(same, None)
        return None

    def _options(self, project: Block) -> Block:
        current = project.get("Current Plan").word(0).lower()
        listed = [current, *(record.word(0).lower() for record in project.every("Plan File"))]
        files = {name: path for name in listed if name and (path := self._file(name))}
        if self.request.plan is not None:
            return self._chosen(self.request.plan.strip(), files)
        if current and files and current not in files:
            raise InputError(
                self.path,
                f"its current plan, {self.path.stem}.{current}, is not beside it: copy it there, "
                f"or give [import] plan, one of {', '.join(files)}",
            )
        return self._read(next(iter(files.values()))) if files else self.nothing

    def _chosen(self, wanted: str, files: dict[str, Path]) -> Block:
        """By its extension, its number, its title or its short identifier."""
        number = re.fullmatch(r"(?i)(?:(?:.*\.)?p)?(\d\d?)", wanted)
        if number and (path := self._file(f"p{int(number[1]):02}")):
            return self._read(path)
        known = [*files]
        for path in files.values():
            plan, _ = read_file(path, self.request.encoding)
            titles = [own.text.strip() for own in plan.every("Plan Title", "Short Identifier")]
            if wanted.casefold() in map(str.casefold, titles):
                return self._read(path)
            known += titles
        raise InputError(self.path, f"has no plan '{wanted}' beside it: {suggest(wanted, known)}")

    def _part(self, what: str, options: Block, project: Block, *keys: str) -> Path:
        """The file that the plan names, or else the only one that the project has."""
        if extension := (record := options.get(*keys)).word(0):
            if path := self._file(extension):
                return path
            raise record.error(f"{self.path.stem}.{extension} is not beside it: copy it there")
        found = (self._file(record.word(0)) for record in project.every(*keys) if record.word(0))
        files = list(dict.fromkeys(filter(None, found)))
        if len(files) != 1:
            names = ", ".join(path.name for path in files) or "none"
            raise InputError(
                self.path,
                f"no plan beside it says which {what} file to take, and it has {names}: add a "
                "plan, or name the geometry as [import] hec_ras, and the flow file as flow",
            )
        if missing := options is self.nothing and project.get("Current Plan").word(0):
            self.warnings.append(
                f"The plan {self.path.stem}.{missing} is not there, so the project's only {what} "
                f"file, {files[0].name}, is taken."
            )
        return files[0]

    def _units(self, project: Block) -> UnitSystem:
        keys = {record.key.lower() for record in project.records}
        stated = "si" if "si units" in keys else "us" if "english units" in keys else None
        if stated and self.request.units not in (None, stated):
            raise InputError(self.path, f"says that its units are {stated}: remove [import] units")
        if not stated and not self.request.units:
            self.warnings.append(
                f"{self.path.name} does not give its units, and is taken to be in feet. "
                f"Give {_UNITS}."
            )
        return SYSTEMS[stated or self.request.units or "us"]
