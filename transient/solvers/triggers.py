"""Conditions that start elements' clocks, or end the run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple, cast

import numpy as np

from steady.shared import listed
from transient.case.model import Case
from transient.compiled.marks import inner
from transient.compiled.records import Record, Records, records, set_value_at, value_at
from transient.elements.common.parts import NEVER
from transient.elements.trigger import Trigger
from transient.results.final_state import State, refusal, rows_in
from transient.results.variables import Contents
from transient.solvers.gauges import Gauge


class TriggerState(Record):
    address: int
    # 1 if it fires on rising and -1 on falling. The two thresholds are multiplied by it.
    sense: float
    fire: float
    reset: float
    delay: float
    # When its elements' time zero is; `NEVER` while it waits.
    origin: float
    first_fired: float
    firings: int
    ends_the_run: int


class Follower(Record):
    """An element's clock, at `address`, which a trigger sets."""

    trigger: int
    address: int


class Triggers(NamedTuple):
    states: Records[TriggerState]
    followers: Records[Follower]


UNCHANGED, CHANGED, STOPPED = range(3)
NO_TRIGGERS = Triggers(records(TriggerState, 0), records(Follower, 0))


@inner
def check_triggers(triggers: Triggers, time: float) -> int:
    """Fire or reset each trigger as the state now calls for, and set its followers' clocks."""
    outcome = UNCHANGED
    for index in range(len(triggers.states)):
        trigger = triggers.states[index]
        value, waiting = trigger.sense * value_at(trigger.address), trigger.origin == NEVER
        if value >= trigger.fire if waiting else value <= trigger.reset:
            trigger.origin = time + trigger.delay if waiting else NEVER
            trigger.first_fired = min(trigger.first_fired, time)
            trigger.firings += waiting
            outcome = max(outcome, CHANGED)
            for position in range(len(triggers.followers)):
                if triggers.followers[position].trigger == index:
                    set_value_at(triggers.followers[position].address, trigger.origin)
        if trigger.ends_the_run and time >= trigger.origin:
            outcome = STOPPED
    return outcome


def build_triggers(
    case: Case,
    gauges: Mapping[str, Gauge],
    elevations: Mapping[str, float],
    clocks: Iterable[tuple[str, int]],
    earlier: State | None,
) -> Triggers:
    """`clocks` has the trigger and the address of each element's clock that waits for one."""
    tables = case.every(Trigger)
    states = records(TriggerState, len(tables))
    for row, (name, table) in enumerate(tables.items()):
        quantity, sense = table.condition
        fire, reset = table.thresholds(case.specific_weight, elevations.get(table.node or "", 0.0))
        variable = (
            "node_head" if table.node else "link_flow" if table.link else f"device_{quantity}"
        )
        address = gauges[variable].addresses[table.node or table.link or table.device or ""]
        reset = -np.inf if reset is None else sense * reset
        stops = name == case.run.stop_when
        states[row] = (address, sense, sense * fire, reset, table.delay, NEVER, NEVER, 0, stops)
    if earlier:
        _go_on(case, states, earlier)
    followers = np.array([(tables.index[name], at) for name, at in clocks], Follower.dtype)
    for trigger, address in followers.tolist():
        set_value_at(address, states["origin"][trigger])
    return Triggers(states, cast("Records[Follower]", followers))


_KEPT = ("fire", "origin", "first_fired", "firings")


def trigger_state(case: Case, triggers: Triggers) -> State:
    kept = {f"trigger.{field}": triggers.states[field] for field in _KEPT}
    return kept | {"trigger": np.array(case.every(Trigger).names, str)}


def _go_on(case: Case, states: Records[TriggerState], earlier: State) -> None:
    """One whose threshold has been moved is a new trigger, and waits again."""
    for state, row in zip(states, rows_in(earlier, "trigger", case.every(Trigger)), strict=True):
        if row >= 0 and earlier["trigger.fire"][row] == state["fire"]:
            for field in _KEPT:
                state[field] = earlier[f"trigger.{field}"][row]
            if state["ends_the_run"] and state["origin"] <= earlier["time"]:
                raise refusal(case, "has already met this stop_when: change that, or remove it")


def report_triggers(contents: Contents, watched: Triggers) -> None:
    """Only those that fired have a time to report."""
    case, triggers = contents.case, watched.states
    names, fired = np.array(list(case.elements["trigger"])), triggers["firings"] > 0
    if fired.any():
        contents.add_names("trigger", names[fired])
        contents.add("trigger_time", triggers["first_fired"][fired])
        contents.add("trigger_count", triggers["firings"][fired])
    was_reset = (triggers["firings"] > 1) | (fired & (triggers["origin"] == NEVER))
    if was_reset.any() and case.run.solver == "waterhammer":
        contents.warnings.append(
            f"Trigger {listed(names[was_reset])} resets, which returns its elements to their "
            "starting values at once. The surge from that is of a sudden change: real valves and "
            "pumps are slower."
        )
    for name in names[~fired]:
        contents.warnings.append(f"The condition of trigger {name} is never met.")
    if (
        fired & (triggers["ends_the_run"] > 0) & (triggers["origin"] <= contents["time"][-1])
    ).any():
        contents.attributes["stopped_by"] = case.run.stop_when
