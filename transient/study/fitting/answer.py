"""A fit's answer as plain values in SI, and as lines to draw."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from steady.shared import Floats
from transient.study.fitting.appraisal import Appraisal
from transient.study.fitting.findings import Findings
from transient.views.fits import Overlay


def answer_of(fit: Appraisal, notes: Sequence[str]) -> dict[str, Any]:
    findings, paths = Findings(fit), [own.path for own in fit.unknowns]

    def by_path(numbers: Floats) -> dict[str, float]:
        return dict(zip(paths, numbers.tolist(), strict=False))

    return {
        "values": by_path(fit.variables(fit.best)),
        "uncertainties": by_path(fit.uncertainties),
        "rms": fit.rms(fit.best),
        "units": {own.path: own.units for own in fit.unknowns},
        "ranges": {own.path: [own.low, own.high] for own in fit.unknowns},
        "grid_errors": by_path(fit.from_grid),
        "correlations": dict(zip(paths, map(by_path, findings.correlations), strict=False)),
        "poor": bool(fit.poor),
        "confounded": findings.confounded,
        "undetermined": findings.undetermined,
        "at_bound": findings.at_bound,
        "alternatives": list(findings.alternatives()),
        "logs": list(_logs(fit)),
        "time_step": float(np.diff(fit.trace.time).mean()),
        "warnings": [*findings.warnings(), *notes],
    }


def _logs(fit: Appraisal) -> Iterator[dict[str, Any]]:
    rows = fit.comparison
    doubts = dict(zip(rows.clocks, fit.uncertainties[len(fit.unknowns) :].tolist(), strict=True))
    offsets = rows.offsets_of_logs(fit.best.offsets)
    for index, (log, offset) in enumerate(zip(rows.logs, offsets, strict=True)):
        yield {
            "place": log.place,
            "source": log.source,
            "rows": len(log.time),
            "offset": offset,
            "offset_uncertainty": doubts.get(log.source, 0.0),
            "clock": log.clock_at(offset),
            "zero": fit.zeros[index] if rows.free_zeros else None,
            "rms": log.rms(fit.unweighted[index]),
            "noise": fit.noises[index],
        }


def overlays_of(fit: Appraisal) -> list[Overlay]:
    rows = fit.comparison
    offsets = rows.offsets_of_logs(fit.best.offsets)
    each = zip(rows.logs, offsets, fit.zeros, fit.unweighted, fit.trace.heads, strict=True)
    return [
        Overlay(
            log.label,
            log.is_pressure,
            log.time - offset,
            log.heads - zero,
            residuals,
            fit.trace.time,
            heads,
        )
        for log, offset, zero, residuals, heads in each
    ]
