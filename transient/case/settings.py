"""The tables that describe a case as a whole."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, StrictBool

import steady
from steady.constants import ATMOSPHERIC_PRESSURE, GRAVITY
from transient.errors import InputError
from transient.quantities import units
from transient.quantities.keys import (
    AnyCase,
    Duration,
    Fraction,
    Instant,
    Length,
    Modulus,
    Name,
    Pressure,
    Quantity,
)
from transient.quantities.section import Choice, Section, key
from transient.quantities.shown_units import shown_unit


class Run(Section):
    """What to compute. `transient steady` needs none of it."""

    solver: Annotated[
        Literal["waterhammer", "rigid_column", "quasi_steady", "channel"], AnyCase
    ] = key(
        "The method. Channels alone take `channel` unasked; with both, this is that of the pipes.",
        "waterhammer",
    )
    duration: Duration | None = key(
        "The time to simulate; by default, until no new extreme can be expected.", None
    )
    time_step: Duration | None = key(
        "Used exactly when given; otherwise chosen. Channels joined to pipes choose their own.",
        None,
    )
    max_adjustment: Annotated[float, Quantity(units.RATIO, least=0, most=0.02)] = key(
        "How far waterhammer may round a pipe's travel time to whole steps. With 0 it is exact.",
        0.02,
    )
    tolerance: Length = key(
        "The error in level allowed in a step that is chosen by error control.", 1e-6
    )
    start_from: str | None = key(
        "A result, from whose last moment this run goes on. `duration` is then the further time.",
        None,
    )
    stop_when: Name | None = key(
        "A trigger that ends the run: its name, or its keys as an inline table.", None
    )
    friction: Annotated[Literal["steady", "quasi_steady", "unsteady"], AnyCase] | None = key(
        "By default `steady` for waterhammer, and `quasi_steady` for the other solvers.", None
    )
    cavitation: Annotated[Literal["vapour", "gas", "off"], AnyCase] = key(
        "What happens at vapour pressure.", "vapour"
    )
    gas_fraction: Fraction = key(
        "For gas cavities: the free gas, by volume at atmospheric pressure.", 1e-7
    )
    air_exponent: Annotated[float, Quantity(units.RATIO, least=1, most=1.4)] | None = key(
        "The polytropic exponent of air that lies along pipes: by default 1.2 if a pipe starts "
        "`empty`, and otherwise 1, as at an air valve.",
        None,
    )
    confirm: StrictBool = key(
        "Show that limits are met, by a finer run and a longer one. Without those they are "
        "unproven.",
        True,
    )
    insist: StrictBool = key("Run even past the limits on work and memory.", False)

    @property
    def friction_model(self) -> str:
        return self.friction or ("steady" if self.solver == "waterhammer" else "quasi_steady")

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if self.friction == "unsteady" and self.solver != "waterhammer":
            yield "friction", "unsteady friction needs the waterhammer solver: use quasi_steady"


class Fluid(Section):
    """The liquid: water at `temperature`, but for the properties given."""

    temperature: Annotated[float, Quantity(units.TEMPERATURE)] = key(
        'From 0 to 100 °C. Write `"20 degC"`: a bare number is kelvin.', 293.15
    )
    density: Annotated[float, Quantity(units.DENSITY, above=0)] | None = key("ρ.", None)
    kinematic_viscosity: Annotated[float, Quantity(units.VISCOSITY, above=0)] | None = key(
        "ν.", None
    )
    bulk_modulus: Modulus | None = key("For wave speeds from wall data.", None)
    vapour_pressure: Annotated[float, Quantity(units.ABSOLUTE_PRESSURE, least=0)] | None = key(
        "Absolute.", None
    )

    def value_faults(self) -> Iterator[tuple[str, str]]:
        try:
            steady.fluids.water(self.temperature)
        except ValueError as error:
            yield "temperature", f'{error}, and a bare number is kelvin: write it as "20 degC"'

    def properties(self) -> steady.Fluid:
        water = vars(steady.fluids.water(self.temperature))
        given = {name: getattr(self, name) for name in water if getattr(self, name) is not None}
        return steady.Fluid(**{name: float(value) for name, value in (water | given).items()})


class Site(Section):
    """Where the system stands."""

    gravity: Annotated[float, Quantity(units.ACCELERATION, above=0)] = key("g.", GRAVITY)
    atmospheric_pressure: Annotated[float, Quantity(units.ABSOLUTE_PRESSURE, above=0)] = key(
        "Absolute.", ATMOSPHERIC_PRESSURE
    )


class Output(Section):
    """What to save. Extremes cover every element and every step, whatever is saved."""

    interval: Duration | None = key(
        "Between saved values. By default every step, unless the file would be huge.", None
    )
    profile_interval: Duration | None = key(
        "Between saved profiles. By default often enough to see a wave travel.", None
    )
    nodes: tuple[Name, ...] | None = key("The nodes whose series are saved; by default all.", None)
    links: tuple[Name, ...] | None = key("The links whose series are saved; by default all.", None)
    exact: StrictBool = key(
        "Keep every digit of a large file's series, which makes it some five times the size.", False
    )
    arrival_height: Length = key(
        "In channels, the change of level at which a wave has arrived.", 0.01
    )
    units: str | None = key(
        'To show results in, as `--units` takes them: `"bar"`, `"us"`, `"bar, m3/h"`.', None
    )

    def value_faults(self) -> Iterator[tuple[str, str]]:
        try:
            shown_unit(self.units or "si", "m")
        except InputError as error:
            yield "units", error.faults[0]


class Report(Section):
    """For the first page of the report."""

    project: Name | None = key("Its name or number.", None)
    client: Name | None = key("Whom it is for.", None)
    author: Name | None = key("Whom it is by.", None)
    revision: Name | None = key("Such as `B`, or `2, for approval`.", None)


class Import(Section):
    """A network to start from. A table that names one of its elements changes only its own keys."""

    choices: ClassVar = (Choice.of("epanet", "hec_ras"),)
    needs: ClassVar = {
        **dict.fromkeys(("time", "operate", "version"), "epanet"),
        **dict.fromkeys(("plan", "profile", "flow", "units"), "hec_ras"),
    }

    epanet: str | None = key("The path of an EPANET `.inp` file, relative to the case.", None)
    time: Instant = key("The moment of EPANET's extended run at which to take the snapshot.", 0.0)
    operate: StrictBool = key("Keep its patterns, controls and rules working from then on.", False)
    version: Annotated[Literal["2.2", "2.3"], BeforeValidator(str)] | None = key(
        "The EPANET that the file is for. The two read units of pressure differently.", None
    )
    hec_ras: str | None = key(
        "The path of a HEC-RAS project (`.prj`), or of a geometry file with `flow` and `units`.",
        None,
    )
    plan: Name | None = key("Such as `p02`, or its title; by default the current plan.", None)
    profile: Name | None = key("Of steady flows, by name or number; by default the first.", None)
    flow: str | None = key("The path of a HEC-RAS flow file, in place of the plan's.", None)
    units: Annotated[Literal["us", "si"], AnyCase] | None = key(
        "Of HEC-RAS files whose project does not say: feet, or metres.", None
    )
    encoding: str | None = key("Its code page, such as `cp1250`; by default it is guessed.", None)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        try:
            b"[END]".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            yield "encoding", 'is no code page: write one such as "cp1250", "cp932" or "utf-8"'


class Limits(Section):
    """Pressures that the design must keep within. Unless shown to be met, the exit status is 3."""

    max_pressure: Pressure | None = key("The highest allowed.", None)
    min_pressure: Pressure | None = key("The lowest allowed.", None)


class ScenarioKeys(Section):
    """A load case. Any table of the case can stand under it too, and changes only its own keys."""

    title: str | None = key("What it is, in words; by default its name.", None)
    judged: StrictBool = key(
        "If false, it is drawn for comparison, and left out of the envelope and the verdict.", True
    )
    without: tuple[str, ...] = key('Elements to leave out, such as `"air_vessel.vessel"`.', ())
