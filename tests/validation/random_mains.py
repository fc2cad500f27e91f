"""Verdicts on random mains, against finer and longer runs.

    python -m tests.validation.random_mains [MAINS] [FINER] [LONGER] [FIRST_SEED]

Each main makes four trials. With either limit just inside the true extreme, it must not be met.
With either limit 15 % of the swing outside it, a sound design should be.
"""

import sys
from typing import NamedTuple

import numpy as np

import transient
from tests.support import area, link, load, pipe
from transient.results.limits import Envelope

JUST_INSIDE, IN_HAND = 0.003, 0.15


def random_main(seed):
    """A pump that trips, or less often a valve that shuts, with any mix of protection."""
    random = np.random.default_rng(seed)
    between = random.uniform
    length, bore, speed = between(800, 6000), between(0.2, 0.7), between(400, 1200)
    lift, flow = between(20, 90), between(0.6, 2) * area(bore)
    knee, summit = between(0.3, 0.7), between(0.3, 0.85) * lift
    wall = {"roughness": "0.1 mm", "wave_speed": speed}
    sag = [[between(0.3, 0.7) * knee * length, between(0.1, 0.7) * summit]]
    case = {
        "run": {"duration": round(1 + between(4, 24) * length / speed, 1)},
        "reservoir": {"top": {"level": lift, "elevation": lift - between(2, 6)}},
        "junction": {"station": {}, "knee": {"elevation": summit}},
        "pipe": {
            "climb": pipe("station", "knee", knee * length, bore, profile=sag, **wall),
            "rest": pipe("knee", "top", (1 - knee) * length, bore, **wall),
        },
    }
    if random.random() < 0.8:
        _add_pump(
            case, random, flow, lift + 0.017 * length / bore * (flow / area(bore)) ** 2 / 19.6
        )
    else:
        closure = between(0, 3) * length / speed
        case["junction"]["station"]["demand"] = [[1, 0.4 * flow], [1 + closure, 0]]
    if random.random() < 0.45:
        volume = between(0.004, 0.04) * area(bore) * length
        vessel = {"at": "station", "volume": volume, "gas_fraction": between(0.2, 0.45)}
        case["air_vessel"] = {"vessel": vessel}
    if random.random() < 0.35:
        orifices = {"inlet_diameter": bore / 4, "outlet_diameter": bore * between(0.02, 0.2)}
        case["air_valve"] = {"vent": {"at": "knee", **orifices}}
    if random.random() < 0.35:
        tee = str(random.choice(["station", "knee"]))
        case["junction"]["blank"] = dict(case["junction"]["knee"]) if tee == "knee" else {}
        stub = np.exp(between(np.log(3), np.log(80)))
        case["pipe"]["stub"] = pipe(tee, "blank", stub, bore * between(0.15, 0.6), **wall)
    return case


def _add_pump(case, random, flow, head):
    power, bore = 9.81 * flow * head / 0.8, case["pipe"]["climb"]["diameter"]
    pump = {
        "curve": [[flow, head]],
        "efficiency": 0.8,
        "rated_speed": "1480 rpm",
        "inertia": power * np.exp(random.uniform(np.log(0.005), np.log(0.2))),
        "trip_at": 1,
    }
    case["reservoir"]["sump"] = {"level": 1, "elevation": -1}
    if random.random() < 0.6:
        case["pump"] = {"duty": link("sump", "station", **pump)}
        return
    chart = {"dynamic_characteristic": [[5, 0.1], [20, 0.35], [300, 2]]}
    closing = chart if random.random() < 0.5 else {"closing_delay": random.uniform(0.01, 0.08)}
    case["junction"] |= {"flange": {}, "behind": {}}
    case["pump"] = {"duty": link("sump", "flange", check_valve=False, **pump)}
    valve = link("flange", "behind", diameter=0.8 * bore, loss_coefficient=1, **closing)
    case["check_valve"] = {"nrv": valve}
    header = random.uniform(8, 50)
    case["pipe"]["header"] = pipe("behind", "station", header, 0.8 * bore, roughness="0.1 mm")


class Trial(NamedTuple):
    side: str
    just_inside: dict
    in_hand: dict
    sound: bool


def _summary(case, changes):
    return transient.summarise(transient.run(load(case, changes)))


def true_extremes(case, finer, longer):
    """The pressure heads that limits are held against, and whether every model kept its range."""
    own = _summary(case, {})
    duration = longer * own["duration"]
    changes = {"run.time_step": own["time_step"] / finer, "run.duration": duration}
    changes |= {"output.interval": duration, "output.profile_interval": duration}
    limits = {"limits.max_pressure": "9999 m", "limits.min_pressure": "-99 m", "run.confirm": False}
    result = transient.run(load(case, changes | limits))
    highest, lowest = Envelope(result).worst.max(axis=1) * (1, -1)
    # With limits so loose, only the lack of evidence is in doubt unless a model left its range.
    sound = all("confirm = false" in doubt for doubt in transient.summarise(result)["doubts"])
    return {"max": highest, "min": lowest}, sound


def trials(seed, finer, longer):
    case = random_main(seed)
    true, sound = true_extremes(case, finer, longer)
    swing = true["max"] - true["min"]
    for side, sign in (("max", 1), ("min", -1)):
        key = f"limits.{side}_pressure"
        inside, outside = (
            _summary(case, {key: f"{true[side] + sign * share * swing} m"})
            for share in (-JUST_INSIDE, IN_HAND)
        )
        yield Trial(side, inside, outside, sound)


def main(mains=100, finer=16, longer=5, first=0):
    every = []
    for seed in range(first, first + mains):
        for trial in trials(seed, finer, longer):
            every.append(trial)
            verdicts = (trial.just_inside["verdict"], trial.in_hand["verdict"])
            why = trial.in_hand["doubts"][:1] if trial.sound else "unsound"
            print(seed, trial.side, *verdicts, why or "", flush=True)
    false = sum(trial.just_inside["verdict"] == "met" for trial in every)
    sound = [trial.in_hand["verdict"] == "met" for trial in every if trial.sound]
    print(f"{false} false met in {len(every)} trials; {sum(sound)} of {len(sound)} sound are met")
    return false > 0 or np.mean(sound) < 0.9


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
