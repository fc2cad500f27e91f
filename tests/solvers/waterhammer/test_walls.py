"""Unsteady friction, creep, entrained air and forces, against theory."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import jve

from tests.support import GRAVITY, area, at, head, pipe, run
from transient.solvers.waterhammer.walls.unsteady import weighting_terms

LENGTH, SPEED = 100.0, 1000.0


def driven_response(frequency, settings, fluid, reaches=80, **keys):
    """The complex amplitude at the closed end of a pipe whose reservoir swings by 1 m."""
    period, step = 2 * np.pi / frequency, LENGTH / SPEED / reaches
    times = np.arange(0, 60 * period + step, step)
    result = run({
        "run": {"duration": times[-1], "time_step": step, **settings},
        "fluid": {"density": 1000, **fluid},
        "reservoir": {"R": {"level": np.column_stack([times, 50 + np.sin(frequency * times)])}},
        "junction": {"J": {}},
        "pipe": {"P": pipe("R", "J", LENGTH, **keys)},
    })  # fmt: skip
    late = head(result, "J").sel(time=slice(55 * period, None))
    basis = np.column_stack([np.sin(frequency * late.time), np.cos(frequency * late.time)])
    return complex(*np.linalg.lstsq(basis, late.values - 50, rcond=None)[0]), result


@pytest.mark.parametrize("frequency", [8.0, 15.0, 45.0])
def test_laminar_unsteady_friction_matches_the_exact_solution(frequency):
    """The series impedance of oscillating laminar flow (Womersley 1955; Brown 1962)."""
    viscosity, diameter = 4e-5, 0.025
    argument = 1j * diameter / 2 * np.sqrt(1j * frequency / viscosity)
    inertia = 1 / (1 - 2 * jve(1, argument) / (argument * jve(0, argument)))
    exact = 1 / np.cosh(1j * frequency * LENGTH / SPEED * np.sqrt(inertia))
    found, _ = driven_response(
        frequency,
        {"friction": "unsteady"},
        {"kinematic_viscosity": viscosity},
        diameter=diameter,
        roughness=0,
    )
    assert abs(found - exact) < 0.02 * abs(exact)


@pytest.mark.parametrize("frequency", [8.0, 14.0, 42.0])
def test_creep_matches_the_kelvin_voigt_solution(frequency):
    creep = [[0.02, 1e-11], [0.2, 2e-11]]
    compliance = sum(size / (1 + 1j * frequency * time) for time, size in creep)
    softening = 1 + 1000 * SPEED**2 * (0.1 / 0.01) * compliance
    exact = 1 / np.cosh(1j * frequency * LENGTH / SPEED * np.sqrt(softening))
    wall = {"wall_thickness": 0.01, "wave_speed": SPEED, "restraint": "free", "creep": creep}
    found, result = driven_response(frequency, {}, {}, 160, diameter=0.1, **wall)
    assert abs(found - exact) < 0.02 * abs(exact)
    assert result.volume_error < 1e-7


@pytest.mark.parametrize("reynolds", [1e4, 1e5, 1e7])
def test_the_turbulent_terms_sum_to_vardy_and_browns_function(reynolds):
    decay = reynolds ** np.log10(15.29 / reynolds**0.0567) / 12.86
    weights, rates = weighting_terms(reynolds, 1e-7)
    frequency = 1j * np.geomspace(1, 1e6, 25)[:, None]
    assert (weights / (frequency + rates)).sum(axis=1) == approx(
        0.5 / np.sqrt(frequency[:, 0] + decay), rel=0.015
    )


def stop(time_step, friction, duration=10, **keys):
    return {
        "run": {"duration": duration, "time_step": time_step, "friction": friction},
        "reservoir": {"R": {"level": 100}},
        "junction": {"J": {"demand": [[0, 0.001], [0.02, 0]]}},
        "pipe": {"P": pipe("R", "J", LENGTH, 0.05, **keys)},
    }


def test_unsteady_damping_does_not_depend_on_the_step():
    def swing(time_step, friction):
        return (
            head(run(stop(time_step, friction, roughness=0)), "J")
            .sel(time=slice(9, None))
            .max()
            .item()
            - 100
        )

    assert swing(0.002, "unsteady") == approx(swing(0.001, "unsteady"), rel=0.01)
    assert swing(0.002, "unsteady") < 0.8 * swing(0.002, "quasi_steady")


def test_entrained_air_slows_the_wave_by_woods_formula():
    case = stop(1e-4, "steady", 0.1, air_fraction="1 %") | {"fluid": {"density": 1000}}
    pressure = 101325 + 1000 * GRAVITY * 100
    fraction = 0.01 * 101325 / pressure
    speed = ((1 - fraction) * (1 / SPEED**2 + 1000 * fraction / pressure)) ** -0.5
    assert head(run(case), "J").max() - 100 == approx(speed * 0.001 / (GRAVITY * area(0.05)))


def test_the_force_on_a_run_is_the_pressure_across_it():
    case = stop(0.001, "steady", 0.1)
    case["force"] = {"run": {"link": "P", "from_chainage": 20.4, "to_chainage": 60}}
    case["probe"] = {"a": {"link": "P", "chainage": 20.4}, "b": {"link": "P", "chainage": 60}}
    result = run(case)
    across = (
        result.density * GRAVITY * area(0.05) * (result.probe_head[:, 1] - result.probe_head[:, 0])
    )
    times = np.array([0.03, 0.05, 0.07, 0.09])
    assert at(result.force_axial[:, 0], times + 0.0005) == approx(at(across, times), abs=1e-6)
    assert result.force_max_axial == approx(result.density * SPEED * 0.001)


@pytest.mark.parametrize("solver", ["waterhammer", "rigid_column"])
def test_steady_friction_is_no_unbalanced_force_and_a_slow_stop_is_mass_times_deceleration(solver):
    case = stop(0.01, "steady", 20, friction_factor=0.02) | {"force": {"run": {"link": "P"}}}
    case["junction"]["J"]["demand"] = [[2, 0.001], [18, 0]]
    result = run(case, {"run.solver": solver})
    force = result.force_axial[:, 0]
    assert abs(force.sel(time=slice(0, 1.9))).max() < 1e-6
    assert force.sel(time=slice(2.01, 18)).mean() == approx(
        result.density * LENGTH * 0.001 / 16, rel=0.01
    )
