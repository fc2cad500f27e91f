"""Our results beside outside evidence. The tests bound these, and the manual shows them."""

from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from steady.geometry import velocity_head
from steady.pipes import Pipeline
from tests.support import CASES, area, head, link, outside_data, pipe, run
from transient.importers.epanet import codes
from transient.importers.epanet.toolkit import Toolkit

NETWORKS = ["Anytown", "CTOWN", "L-TOWN", "MICROPOLIS_v1", "Net3", "Net6", "TNET3"]


def epanet_heads(path, time=0):
    """EPANET's own heads (m) at a moment of its extended run."""
    project = Toolkit()
    with TemporaryDirectory() as scratch:
        project.open(path, f"{scratch}/report", "")
        # As tight as every network here converges; a file's own accuracy can leave 9 mm.
        project.setoption(codes.ACCURACY, 1e-4)
        project.openH()
        project.initH(0)
        while (now := project.runH()) < time:
            project.nextH()
        assert now == time
        metres = 0.3048 if project.getflowunits() < 5 else 1
        heads = {
            project.getnodeid(node): project.getnodevalue(node, codes.HEAD) * metres
            for node in range(1, project.getcount(codes.NODECOUNT) + 1)
        }
        project.deleteproject()
    return heads


def gap_from_epanet(result, path, time=0):
    """The largest difference in head (m) at a node that is not cut off."""
    theirs, connected = epanet_heads(path, time), ~result.network_node_cut_off.values
    expected = [theirs[name] for name in result.network_node.values]
    return np.abs(result.network_node_head.values - expected)[connected].max()


def imported(name, duration, time_step):
    return {
        "import": {"epanet": outside_data(f"networks/{name}.inp")},
        "run": {"duration": duration, "time_step": time_step},
        "defaults": {"pipe": {"wave_speed": 1200}},
    }


def quiet_minute(name, **tanks):
    case = imported(name, 60, 0.005 if name in ("Net3", "TNET3") else 0.01)
    case["defaults"]["tank"] = tanks
    return run(case | {"output": {"interval": 0.5, "profile_interval": 60}})


def hammer_series():
    """Our result, and HAMMER's times and heads by node."""
    table = np.loadtxt(outside_data("hammer-series/hammer_history.csv"), delimiter=",", skiprows=1)
    opening = 0.05 / np.sqrt(2 * 9.81 * table[0, 2])
    result = run(
        {
            "run": {"duration": 60, "time_step": 0.1},
            "reservoir": {"R": {"level": 750}},
            "junction": {"junction": {}, "valve": {}},
            "outlet": {"air": {}},
            "pipe": {
                "small": pipe("R", "junction", 1200, 0.6, friction_factor=0.018, wave_speed=1200),
                "large": pipe(
                    "junction", "valve", 2400, 1.2, friction_factor=0.021, wave_speed=1200
                ),
            },
            "valve": {
                "V": link(
                    "valve", "air", area=opening, discharge_coefficient=1, opening=[[0, 1], [2, 0]]
                )
            },
        }
    )
    return result, table[:, 0], {"junction": table[:, 1], "valve": table[:, 2]}


def hammer_pump_stop_case():
    return imported("TNET3", 20, 0.005) | {"pump": {"PUMP-172": {"speed": [[0, 1], [1, 0]]}}}


def hammer_pump_stop_heads():
    """HAMMER's times, and its heads by node."""
    path = outside_data("hammer-tnet3/pump_hammer.csv")
    names = path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return table[:, 0], dict(zip(names[1:], table.T[1:], strict=True))


def adelaide(velocity, reaches, **settings):
    """The head (m) at the valve of Bergant and Simpson's rig."""
    rig = Pipeline(length=37.23, diameter=0.0221, roughness=1.5e-6)
    throttle = (22 - 2.08 - rig.head_loss(velocity * area(0.0221))) / velocity_head(velocity)
    changes = {"run.time_step": 37.23 / 1319 / reaches, "valve.ball.loss_coefficient": throttle}
    changes |= {f"run.{name}": value for name, value in settings.items()}
    return head(run(CASES / "adelaide_rig.toml", changes), "valve")


def simpson(reaches, closing=1 / 3, **settings):
    """The head (m) at the valve of Simpson's rig, at 0.332 m/s.

    The valve shuts in 22 ms, and its flow is reported to fall mostly in the last third of that.
    Here it closes evenly in the last share, `closing`, of that time.
    """
    opening = [[0.022 * (1 - closing), 1], [0.022, 0]]
    throttle = (23.41 - 1) / velocity_head(0.332) - 0.0355 * 36 / 0.01905
    valve = {"diameter": 0.01905, "loss_coefficient": throttle, "opening": opening}
    rig = pipe("tank", "valve", 36, 0.01905, friction_factor=0.0355, wave_speed=1280)
    case = {
        "run": {"duration": 0.25, "time_step": 36 / 1280 / reaches, **settings},
        "reservoir": {"tank": {"level": 23.41, "elevation": 0}},
        "junction": {"valve": {"elevation": 1}},
        "outlet": {"air": {"elevation": 1}},
        "pipe": {"rig": rig},
        "valve": {"ball": link("valve", "air", **valve)},
    }
    return head(run(case), "valve")


GRIDS = (16, 32, 64, 128, 256, 512)
RIGS = {
    "Adelaide, 0.30 m/s": partial(adelaide, 0.30),
    "Adelaide, 1.40 m/s": partial(adelaide, 1.40),
    "Simpson, shut in the last third": simpson,
    "Simpson, shut evenly": partial(simpson, closing=1),
}


def on_every_grid(rig, **settings):
    """The first peaks, the times of collapse and the pulses."""
    return np.transpose([separation_figures(RIGS[rig](reaches, **settings)) for reaches in GRIDS])


def separation_figures(heads):
    """The first peak, the time at which the first cavity collapses, and the highest pulse after."""
    opens = heads.time[heads < -7][0]
    later = heads.sel(time=slice(opens, None))
    collapses = later.time[later > 22][0].item()
    return (
        heads.sel(time=slice(None, opens)).max().item(),
        collapses,
        heads.sel(time=slice(collapses, collapses + 0.1)).max().item(),
    )


def trollheim():
    """Our inlet pressure (bar) for the plant's logged flow, and the log's times and pressures."""
    logged, flows = (
        np.loadtxt(outside_data(f"trollheim/{name}.txt"), skiprows=2)
        for name in ("Pressure_in", "Turbine_flow")
    )
    bores = {"headrace": (4496.5, 6.3), "upper": (363, 4.7), "lower": (145, 3.3)}
    ends = {"headrace": ("lake", "shaft"), "upper": ("shaft", "bend"), "lower": ("bend", "inlet")}
    result = run(
        {
            "run": {"solver": "rigid_column", "duration": flows[-1, 0]},
            "reservoir": {"lake": {"level": 418.5, "elevation": 356}},
            "junction": {
                "shaft": {"elevation": 356},
                "bend": {"elevation": 100},
                "inlet": {"elevation": 18, "demand": flows},
            },
            "pipe": {
                name: link(*ends[name], length=length, diameter=diameter, roughness="0.5 mm")
                for name, (length, diameter) in bores.items()
            },
            # The shaft is inclined, so its water surface is wider than its bore.
            "surge_tank": {"shaft": {"at": "shaft", "area": area(3.4) * 87 / (431.5 - 356)}},
        }
    )
    return (head(result, "inlet") - 18) * result.density * result.gravity / 1e5, logged


def swing_figures(times, rise):
    """Trollheim's period; its highest, lowest and full-load pressures; and its last swing."""
    late = np.interp(np.arange(2800, 3600), times, rise)
    spectrum = np.abs(np.fft.rfft((late - late.mean()) * np.hanning(len(late)), 2**16))
    periods = 1 / np.fft.rfftfreq(2**16)[1:]
    period = periods[np.argmax(spectrum[1:] * (periods < 120))]
    loaded = rise[(times > 1500) & (times < 2400)].mean()
    return period, rise.max(), rise.min(), loaded, np.ptp(late)
