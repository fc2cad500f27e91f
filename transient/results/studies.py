"""A result as its readers take it: one run, or the scenarios of a study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from transient.errors import InputError, suggest
from transient.results.channel_summary import channel_summary
from transient.results.netcdf import has_scenarios, open_result, open_scenarios
from transient.results.scenario_summary import combined, governing
from transient.results.summary import summarise

if TYPE_CHECKING:
    import xarray as xr

HELD = "scenarios"
"""The key of a root's `encoding` under which it holds its scenarios, if it has no file."""


@dataclass(frozen=True)
class Study:
    """One run is its own `root`, and the only one of its `results`, under the name ""."""

    root: xr.Dataset
    results: Mapping[str, xr.Dataset]

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Study:
        if not has_scenarios(dataset):
            return cls(dataset, {"": dataset})
        if HELD not in dataset.encoding and "source" in dataset.encoding:
            return cls(dataset, open_scenarios(dataset))
        names = dataset["scenario"].values.tolist()
        return cls(dataset, {name: scenario_in(dataset, name) for name in names})

    @classmethod
    def open(cls, path: Path, scenario: str | None = None) -> Study:
        return cls.of(open_result(path, scenario=scenario, roots=True))

    @property
    def has_scenarios(self) -> bool:
        return has_scenarios(self.root)

    @cached_property
    def summary(self) -> dict[str, Any]:
        summary = summarise(self.root)
        if (
            self.has_scenarios
            and "sections" not in summary
            and any("channels" in own for own in summary["scenarios"].values())
        ):
            # An earlier release kept its scenarios' summaries without them.
            each = summary["scenarios"].items()
            whole = {name: own | channel_summary(self.results[name]) for name, own in each}
            return combined(summary["title"], whole, summary["judged"])
        return summary

    @property
    def summaries(self) -> dict[str, dict[str, Any]]:
        return self.summary.get("scenarios") or {"": self.summary}

    @property
    def judged(self) -> list[str]:
        return self.summary.get("judged", [""])

    @property
    def unjudged(self) -> list[str]:
        return [name for name in self.results if name not in self.judged]

    @cached_property
    def governing(self) -> str:
        return governing(self.summary) if self.has_scenarios else ""

    @property
    def lead(self) -> xr.Dataset:
        """The result that governs."""
        return self.results[self.governing]

    @property
    def judged_results(self) -> dict[str, xr.Dataset]:
        """The one that governs comes first."""
        return {name: self.results[name] for name in (self.governing, *self.judged)}

    def title_of(self, name: str) -> str:
        return self.root["scenario_title"].sel(scenario=name).item() if name else ""


def scenario_in(root: xr.Dataset, name: str) -> xr.Dataset:
    names = root["scenario"].values.tolist() if has_scenarios(root) else []
    if name not in names:
        raise InputError("scenario", f"this result has none named {name}: {suggest(name, names)}")
    if HELD in root.encoding:
        return root.encoding[HELD][name]
    if "source" not in root.encoding:
        raise InputError("scenario", "this Dataset is only an envelope: open the study's file")
    return open_result(Path(root.encoding["source"]), scenario=name)
