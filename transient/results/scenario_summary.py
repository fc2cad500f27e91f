"""What several scenarios come to together: the worst of each thing, and which of them governs."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from transient.results.verdict import BROKEN, MET, UNPROVEN

_Entry = dict[str, Any]


def worst_verdict(verdicts: Iterable[str | None]) -> str | None:
    given = set(verdicts)
    return next((verdict for verdict in (BROKEN, UNPROVEN, MET) if verdict in given), None)


def combined(title: str, summaries: Mapping[str, _Entry], judged: Sequence[str]) -> _Entry:
    """It has the keys of one summary, over those that are `judged`."""
    own = {name: summaries[name] for name in judged}
    verdict = worst_verdict(each["verdict"] for each in own.values())

    def every(key: str) -> list[_Entry]:
        entries = ((name, each[key]) for name, each in own.items() if each.get(key))
        return [
            entry | {"scenario": name}
            for name, found in entries
            for entry in (found if isinstance(found, list) else [found])
        ]

    def has(key: str) -> bool:
        return any(key in each for each in own.values())

    def common(key: str) -> Any:
        first, *others = (each[key] for each in own.values())
        return first if all(other == first for other in others) else None

    limits = _worst_of_each(every("limits"), lambda each: (each["limit"], each["side"]))
    doubts = by_scenario({name: each["doubts"] for name, each in own.items()})
    return {key: common(key) for key in _COMMON} | {
        "title": title,
        "duration": max(each["duration"] for each in own.values()),
        "volume_error": max(each["volume_error"] for each in own.values()),
        "max_pressure": max(every("max_pressure"), key=lambda each: each["pressure"]),
        "min_pressure": min(every("min_pressure"), key=lambda each: each["pressure"]),
        "largest_cavity": max(every("largest_cavity"), key=lambda e: e["volume"], default=None),
        "readings": _widest(every("readings")),
        "four_quadrant_curves": dict(
            ChainMap(*(each["four_quadrant_curves"] for each in own.values()))
        ),
        **{key: every(key) for key in ("triggers", "oscillations", "routing")},
        "verdict": verdict,
        "doubts": doubts if verdict == UNPROVEN else [],
        "limits_met": verdict and verdict == MET,
        "limits": limits,
        "breaches": sorted(
            every("breaches"), key=lambda e: (e["quantity"] != "pressure", e["margin"])
        ),
        "warnings": by_scenario({name: each["warnings"] for name, each in own.items()}),
        "judged": list(judged),
        "scenarios": dict(summaries),
        **({"sections": _worst_sections(every("sections"))} if has("sections") else {}),
        **({"structures": _worst_structures(every("structures"))} if has("sections") else {}),
    }


_COMMON = ("solver", "duration_set_by", "time_step", "time_step_set_by", "stopped_by", "evidence")


def by_scenario(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """Each once, with the scenarios that have it, unless all of several do."""
    having: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            having.setdefault(sentence, []).append(name)
    return [
        sentence if len(names) == len(sentences) > 1 else f"{sentence} [{', '.join(names)}]"
        for sentence, names in having.items()
    ]


def _worst_of_each(checks: list[_Entry], label: Callable[[_Entry], Any]) -> list[_Entry]:
    worst: dict[Any, _Entry] = {}
    for check in checks:
        if check["margin"] < worst.setdefault(label(check), check)["margin"]:
            worst[label(check)] = check
    return list(worst.values())


def _alike(entries: list[_Entry], *keys: str) -> Iterable[list[_Entry]]:
    groups: dict[Any, list[_Entry]] = {}
    for entry in entries:
        groups.setdefault(tuple(entry[key] for key in keys), []).append(entry)
    return groups.values()


def _of_all(entries: list[_Entry], pick: Callable[..., Any], *keys: str) -> _Entry:
    return {
        key: pick((own[key] for own in entries if own[key] is not None), default=None)
        for key in keys
    }


def _worst_sections(sections: list[_Entry]) -> list[_Entry]:
    """Each value is the worst of any scenario. The one that is named has the highest level."""
    return [
        max(each, key=lambda own: own["level"])
        | _of_all(each, partial(max, key=abs), "flow", "velocity", "froude")
        | _of_all(each, max, "energy")
        | _of_all(each, min, "freeboard", "arrival_time")
        for each in _alike(sections, "channel", "chainage")
    ]


def _worst_structures(structures: list[_Entry]) -> list[_Entry]:
    """Likewise, by the headwater."""
    return [
        max(each, key=lambda own: -math.inf if own["headwater"] is None else own["headwater"])
        | _of_all(each, partial(max, key=lambda peak: abs(peak["value"])), "peak_flow")
        | _of_all(each, max, "tailwater", "afflux", "pressurised", "overtopped")
        | _of_all(each, min, "soffit_freeboard", "crest_freeboard")
        for each in _alike(structures, "kind", "name")
    ]


def _widest(readings: list[_Entry]) -> list[_Entry]:
    widest: dict[tuple[str, ...], _Entry] = {}
    for reading in readings:
        scenario = reading.pop("scenario")
        first = reading | {"max_scenario": scenario, "min_scenario": scenario}
        kept = widest.setdefault((reading["kind"], reading["name"], reading["quantity"]), first)
        for side, sign in (("max", 1), ("min", -1)):
            if sign * reading[side] > sign * kept[side]:
                kept |= {key: first[key] for key in (side, f"{side}_time", f"{side}_scenario")}
    return list(widest.values())


def governing(summary: _Entry) -> str:
    """The judged scenario that a reader should see first."""
    pressures = [check for check in summary["limits"] if check["quantity"] == "pressure"]
    if checks := summary["breaches"] or sorted(pressures, key=lambda check: check["margin"]):
        return checks[0]["scenario"]
    return next(iter(summary["limits"]), summary["max_pressure"])["scenario"]
