"""The rows of the logs that are compared with a run, and how the logs' clocks line up with it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from steady.shared import Floats, Values
from transient.study.fitting.logs import Log
from transient.study.fitting.signals import onset, period
from transient.study.fitting.traces import Trace

# Offsets are first found to this share of the run.
_LAGS = 4000
# The first window holds this many periods, and each is this many times as long as the last.
_FIRST_WINDOW, _GROWTH = 1.25, 4


@dataclass(frozen=True)
class Comparison:
    """An offset is a log's own time at the case's time 0. Each source of logs has one."""

    logs: Sequence[Log]
    known: Mapping[str, float]
    """The offsets that are not to be found, by source."""
    onsets: Mapping[str, float]
    """When the event first shows on each source's clock."""
    free_zeros: bool

    @classmethod
    def of(cls, logs: Sequence[Log], known: Mapping[str, float], free_zeros: bool) -> Comparison:
        # The liveliest of a source's logs shows the event most surely.
        ordered = sorted(logs, key=lambda log: log.spread)
        onsets = {log.source: onset(log.time, log.heads) for log in ordered}
        return cls(logs, known, onsets, free_zeros)

    @cached_property
    def clocks(self) -> list[str]:
        """The sources whose offsets are to be found."""
        return list(dict.fromkeys(log.source for log in self.logs if log.source not in self.known))

    @property
    def size(self) -> int:
        return sum(len(log.time) for log in self.logs)

    def offsets_of_logs(self, offsets: Sequence[float] | Floats) -> list[float]:
        every = {**self.known, **dict(zip(self.clocks, offsets, strict=True))}
        return [float(every[log.source]) for log in self.logs]

    def within(self, first: float, last: float, offsets: Sequence[float]) -> Comparison:
        """With the rows that lie between these times of the case."""
        pairs = zip(self.logs, self.offsets_of_logs(offsets), strict=True)
        return replace(self, logs=[log.between(own + first, own + last) for log, own in pairs])

    def thinned(self, most: int) -> Comparison:
        logs = [log.rows(slice(None, None, -(-len(log.time) // most))) for log in self.logs]
        return replace(self, logs=logs)

    def windows(self) -> Iterator[Comparison]:
        """Ever more of the logs, ending with all.

        A wrong wave speed puts late waves whole periods out, so that nothing shows which way to
        move. Early ones still overlap their measured selves.
        """
        log = max(self.logs, key=lambda log: log.spread)
        event = log.between(self.onsets[log.source], np.inf)
        if len(event.time) > 1:
            width = _FIRST_WINDOW * period(event.time, event.heads)
            while 0 < width < (event.time[-1] - event.time[0]) / 2:
                around = ((own, self.onsets[own.source]) for own in self.logs)
                logs = [own.between(start - width, start + width) for own, start in around]
                if min(len(own.time) for own in logs) > 4:
                    yield replace(self, logs=logs)
                width *= _GROWTH
        yield self

    def differences(self, trace: Trace, offsets: Sequence[float] | Floats) -> list[Floats]:
        """Measured less computed, for each log. Before the run its steady state holds."""
        each = zip(self.logs, self.offsets_of_logs(offsets), trace.heads, strict=True)
        return [
            log.heads - np.interp(log.time - own, trace.time, heads) for log, own, heads in each
        ]

    def residuals(self, trace: Trace, offsets: Sequence[float] | Floats) -> Floats:
        """Weighted, and less any zero error."""
        each = zip(self.logs, self.differences(trace, offsets), strict=True)
        return np.concatenate([log.weighted(own - self.zero(log, own)) for log, own in each])

    def zero(self, log: Log, differences: Floats) -> float:
        return log.level(differences) if self.free_zeros else 0.0

    def offset_slopes(self, trace: Trace, offsets: Floats) -> list[Floats]:
        """How the residuals change with each offset."""
        nudges = np.eye(len(offsets)) * (half := float(np.median(np.diff(trace.time))) / 2)
        return [
            (self.residuals(trace, offsets + own) - self.residuals(trace, offsets - own)) / half / 2
            for own in nudges
        ]

    def aligned(self, trace: Trace) -> Floats:
        """For each clock, the best of all the offsets that keep its rows within the run."""
        return np.array([self._best_offset(source, trace) for source in self.clocks])

    def _best_offset(self, source: str, trace: Trace) -> float:
        pairs = [
            pair for pair in zip(self.logs, trace.heads, strict=True) if pair[0].source == source
        ]
        last = max(log.time[-1] for log, _ in pairs)
        lag = (trace.time[-1] - trace.time[0]) / _LAGS
        misfits = np.zeros(_LAGS + 1)
        for log, heads in pairs:
            # With rows binned by their age, the sums over them at every lag are convolutions.
            age = np.rint((last - log.time) / lag).astype(int)
            counts = np.bincount(age, log.weights)
            sums = np.bincount(age, log.weights * (log.heads - log.mean(log.heads)))
            times = trace.time[0] + lag * np.arange(1 - len(counts), _LAGS + 1)
            computed = np.interp(times, trace.time, heads - heads[0])
            # A wrong level must not move the offset, so each is taken about its mean.
            squares = _slid(computed**2, counts) - _slid(computed, counts) ** 2 / len(age)
            misfits += squares - 2 * _slid(computed, sums)
        return float(last - trace.time[0] - lag * misfits.argmin())


def _slid(long: Values, short: Values) -> Values:
    """Their convolution, where they overlap in full."""
    size = 1 << len(long).bit_length()
    whole = np.fft.irfft(np.fft.rfft(long, size) * np.fft.rfft(short, size), size)
    return whole[len(short) - 1 : len(long)]


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
