"""The pipes in service, as arrays: what the grid and the sweep need to know of each."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from steady.friction import QUADRATIC, Resistance, head_loss
from steady.geometry import circle_area
from steady.shared import Floats, Values, listed
from steady.waves import wave_speed_with_air
from transient.elements.pipe import wave_speeds
from transient.errors import InputError
from transient.solvers.network.peak_flows import peak_flows
from transient.solvers.network.start import Start

TYPICAL_VELOCITY = 1.0
"""The velocity (m/s) at which steady friction is fitted, beside the pipe's own."""


class Conduits:
    """Each array has one entry for each of `names`."""

    def __init__(self, start: Start) -> None:
        self._start, pipes = start, start.case.pipes
        self.names, self.length = pipes.names, pipes.numbers("length")
        self.area = circle_area(pipes.numbers("diameter"))
        self.flow = start.flow[start.pipe_rows]
        self.inertance = self.length / (start.case.site.gravity * self.area)
        in_service = np.isin(start.network.pipe_rows, start.pipe_rows)
        self.resistance = Resistance(*(column[in_service] for column in start.network.resistance))

    @cached_property
    def wave_speed(self) -> Floats:
        case = self._start.case
        speeds = wave_speeds(case.pipes, case.liquid)
        if unknown := [self.names[row] for row in np.flatnonzero(np.isnan(speeds))]:
            others = f" (nor have {listed(unknown[1:])})" if len(unknown) > 1 else ""
            raise InputError(
                case.source,
                f"[pipe.{unknown[0]}] wave_speed: it has none{others}, and waterhammer needs it: "
                "give it, or "
                'material and wall_thickness, or add [defaults.pipe] wave_speed = "1200 m/s"',
            )
        for row in np.flatnonzero(case.pipes.numbers("air_fraction")).tolist():
            speeds[row] = _with_air(self._start, row, speeds[row])
        return speeds

    @cached_property
    def peak_flow(self) -> Floats:
        return np.maximum(np.abs(self.flow), np.abs(peak_flows(self._start)[self._start.pipe_rows]))

    @cached_property
    def typical_flow(self) -> Floats:
        return np.maximum(self.peak_flow, TYPICAL_VELOCITY * self.area)

    @cached_property
    def travel_time(self) -> Floats:
        return self.length / self.wave_speed

    @cached_property
    def impedance(self) -> Floats:
        return self.wave_speed / (self._start.case.site.gravity * self.area)

    def lumped_friction(self, index: Values) -> tuple[Resistance, Values]:
        """A whole pipe's law under the case's friction model, and a linear term to add to it."""
        friction = Resistance(*(column[index] for column in self.resistance))
        if self._start.case.run.friction_model != "steady":
            return friction, 0.0
        linear, quadratic = (terms[index] for terms in self.steady_friction)
        return friction._replace(formula=QUADRATIC, wall=quadratic), linear

    def friction_loss(self, index: int, flow: Floats) -> Floats:
        friction, linear = self.lumped_friction(index)
        return head_loss(friction, flow)[0] + linear * flow

    def wall_resistance(self, flow: Floats) -> Floats:
        """The wall's loss per unit flow (s/m²), without minor losses."""
        flow, loss = np.maximum(np.abs(flow), 1e-30), np.zeros(np.shape(flow))
        for formula in np.unique(self.resistance.formula):
            chosen = self.resistance.formula == formula
            _, wall, _, *viscous = (column[chosen] for column in self.resistance)
            law = Resistance(formula, wall, 0.0, *viscous)
            loss[..., chosen] = head_loss(law, flow[..., chosen])[0]
        return loss / flow

    @cached_property
    def steady_friction(self) -> tuple[Floats, Floats]:
        """r₁ and r₂ of a wall loss r₁Q + r₂Q|Q| that is exact at the steady flow.

        The second point of the fit is at 1 m/s, or at any faster flow that the events can bring.
        So a pipe that starts at rest or laminar has
        sensible friction once it flows, as a factor frozen at 64/Re would not.
        """
        flow, typical = np.abs(self.flow), TYPICAL_VELOCITY * self.area
        typical = np.where(
            self.peak_flow > 1.01 * flow, np.maximum(typical, self.peak_flow), typical
        )
        other = np.where(np.abs(flow - typical) < 1e-3 * typical, 1.002 * typical, typical)
        at_flow = self.wall_resistance(flow)
        quadratic = (self.wall_resistance(other) - at_flow) / (other - flow)
        quadratic = np.clip(quadratic, 0, at_flow / np.maximum(flow, 1e-30))
        fixed = self.resistance.formula == QUADRATIC
        quadratic = np.where(fixed, self.resistance.wall, quadratic)
        return np.where(fixed, 0.0, at_flow - quadratic * flow), quadratic

    @cached_property
    def friction_time(self) -> Floats:
        """The time in which wall friction alone would stop a typical flow (s)."""
        resistance = np.maximum(self.wall_resistance(self.typical_flow), 1e-30)
        return self.inertance / resistance


def _with_air(start: Start, row: int, speed: float) -> float:
    """The bubbles have the volume that the pipe's mean steady pressure gives them."""
    case, pipe = start.case, start.case.pipes[start.case.pipes.names[row]]
    elevation = start.elevations.profile(pipe)(np.linspace(0, pipe.length, 21)).mean()
    gauge = max(start.pipe_heads[:, row].mean() - elevation, case.vapour_pressure_head)
    pressure = max(case.site.atmospheric_pressure + case.specific_weight * gauge, 1.0)
    fraction = min(pipe.air_fraction * case.site.atmospheric_pressure / pressure, 0.5)
    return wave_speed_with_air(speed, fraction, pressure, fluid=case.liquid)
