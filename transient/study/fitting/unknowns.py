"""A value that a fit looks for: its range, and the keys of the case that it sets."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from transient.case.layers import split_path
from transient.case.model import Case
from transient.case.schedule_durations import DURATION
from transient.errors import InputError
from transient.study.parameters import Parameter, parsed

_CREEP = re.compile(r"(.+\.creep)(?:\.([1-9])\.(time|compliance))?")
_SETTING = re.compile(r"(output|limits?|import)\.|run\.(?!gas_fraction|air_exponent)")
# A range that spans this factor is searched in equal ratios.
_WIDE = 10
# An end that cannot be used is moved in by the first of these shares that will do.
_INSETS = (0.0, 1e-4, 1e-3)


@dataclass(frozen=True)
class Unknown:
    """The search knows a value only as its `share` of the way from `low` to `high`."""

    parameter: Parameter
    low: float
    high: float
    units: str
    by_ratio: bool
    targets: tuple[str, ...]
    """Those who run a case have it with its defaults resolved, so a default is many keys."""

    @property
    def path(self) -> str:
        return self.parameter.path

    def value(self, share: float) -> float:
        if self.by_ratio:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + share * (self.high - self.low)
        return float(min(max(value, self.low), self.high))

    def share(self, value: float) -> float:
        if self.by_ratio:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def guess(self, case: Case) -> float:
        """The share of the case's own value, or the middle if that is not a number in range."""
        kind, *name, key = split_path(self.targets[0])
        own = case.tables().get(kind, {})
        own = (own.get(name[0], {}) if name else own).get(key)
        own = own[0] if isinstance(own, list) and len(own) == 1 else own
        return self.share(own) if isinstance(own, float) and self.low <= own <= self.high else 0.5


def overrides(case: Case, unknowns: Sequence[Unknown], shares: Sequence[float]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for unknown, share in zip(unknowns, shares, strict=True):
        value, creep = unknown.value(share), _CREEP.fullmatch(unknown.path)
        for target in unknown.targets:
            if creep:
                rows = changes.get(target) or _creep_of(case, target)
                changes[target] = _with_creep(rows, creep, value)
            else:
                changes[target] = unknown.parameter.given(value, unknown.units)
    return {path: sorted(own) if isinstance(own, list) else own for path, own in changes.items()}


def _creep_of(case: Case, path: str) -> list[list[float]]:
    table = case.element(path.removesuffix(".creep"))["creep"]
    return table["points"] if table else []


def _with_creep(rows: list[list[float]], path: re.Match[str], value: float) -> list[list[float]]:
    """One number of one row, or else the sum of the compliances, which keep their proportions."""
    if path[2]:
        rows[int(path[2]) - 1][path[3] == "compliance"] = value
        return rows
    total = sum(compliance for _, compliance in rows)
    return [[time, value * (own / total if total else 1 / len(rows))] for time, own in rows]


def read_unknowns(case: Case, vary: Mapping[str, str | Sequence[Any]]) -> list[Unknown]:
    """Each is tried at both ends of its range, before anything is run."""
    if not vary:
        raise InputError("--vary", "is missing: add, say, --vary pipe.main.wave_speed=800..1400")
    unknowns = [_unknown(case, path, span) for path, span in vary.items()]
    # A key that has a range of its own is not reached by that of its default.
    own = {target for each in unknowns if not _is_default(each.path) for target in each.targets}
    for index, unknown in enumerate(unknowns):
        if _is_default(unknown.path):
            targets = tuple(target for target in unknown.targets if target not in own)
            unknowns[index] = replace(unknown, targets=targets)
    return [_with_usable_ends(case, unknowns, index) for index in range(len(unknowns))]


def _with_usable_ends(case: Case, unknowns: Sequence[Unknown], index: int) -> Unknown:
    """A leak cannot be of no size, or at a reservoir, but a range may well be said to start so."""
    unknown = unknowns[index]

    def usable(*shares: float) -> tuple[float, str]:
        errors = []
        for share in shares:
            point = [share if own is unknown else 0.5 for own in unknowns]
            try:
                changed = case.changed(overrides(case, unknowns, point))
                return unknown.value(share), changed.to_json()
            except InputError as error:
                errors.append(error)
        raise InputError("--vary", f"an end of a range cannot be used: {errors[0]}")

    (low, lowest), (high, highest) = usable(*_INSETS), usable(*(1 - own for own in _INSETS))
    if lowest == highest:
        raise unknown.parameter.without_effect()
    return replace(unknown, low=low, high=high)


def _is_default(path: str) -> bool:
    return path.startswith("defaults.")


def _unknown(case: Case, path: str, span: str | Sequence[Any]) -> Unknown:
    creep = _CREEP.fullmatch(path)
    key = creep[1] if creep else path
    parameter = replace(Parameter.of(case, key), path=path)
    if creep and creep[3] == "time":
        parameter = replace(parameter, quantity=DURATION)
    elif (quantity := parameter.quantity) and quantity.above == 0:
        parameter = replace(parameter, quantity=replace(quantity, above=-math.inf, least=0))
    if _SETTING.match(path):
        raise parameter.refusal("is a setting, which no log can tell: give it with --set")
    ends = span.split("..") if isinstance(span, str) else span
    if not hasattr(ends, "__len__") or len(ends) != 2 or ":" in str(ends[1]):
        raise parameter.refusal("needs the two ends of a range, as in 800m/s..1400m/s")
    (low, high), units = parameter.numbers(map(parsed, ends) if isinstance(span, str) else ends)
    if low >= high:
        raise parameter.refusal("the range must run from a low value to a higher one")
    targets: tuple[str, ...] = (key,)
    if _is_default(key):
        two = ((low + high) / 2, high)
        trials = ([[1, own]] if creep else parameter.given(own, units) for own in two)
        targets = _reached_by(case, key, *trials)
    for target in targets:
        if creep and len(_creep_of(case, target)) < int(creep[2] or 1):
            raise parameter.refusal(
                f"{target} has too few rows: give it one for each "
                'retardation time, as in creep = [["0.5 s", "0.1 1/GPa"]]'
            )
    by_ratio = 0 < _WIDE * low <= high and not path.endswith("chainage")
    return Unknown(parameter, low, high, units, by_ratio, targets)


def _reached_by(case: Case, default: str, first: Any, second: Any) -> tuple[str, ...]:
    _, kind, key = split_path(default)
    one, other = (case.changed({default: own}).tables().get(kind, {}) for own in (first, second))
    return tuple(f"{kind}.{name}.{key}" for name in one if one[name] != other[name])
