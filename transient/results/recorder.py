"""The one recorder: every solver hands it series and profiles, a burst at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from steady.shared import Floats, Values
from transient.errors import InputError
from transient.results.result_file import ResultFile
from transient.results.variables import Contents

# By default, series and profiles are thinned to fit these sizes.
SERIES_BYTES, PROFILE_BYTES = 400e6, 100e6
# No setting may pass these, in memory and in a file.
_MOST_BYTES, _MOST_IN_A_FILE, _MOST_ROWS = 8e9, 200e9, 1e8
# What is held at once on its way to a file.
BUFFER_BYTES = 2**25
# Series or profiles that would take more than this in a file are rounded and compressed.
EXACT_BYTES = 64e6
_LAST_PART = 0.1


class Track:
    """The variables along `time`, or along `frame`. They stay in memory, or go to the file."""

    def __init__(self, recorder: Recorder, dimension: str) -> None:
        self._recorder, self._dimension = recorder, dimension
        self.spacing = 0.0
        """Only the first row in each stretch of this length (s) is kept, and the very last."""
        self.room = math.inf
        """Once a quarter of these bytes is used, the spacing is widened so that the rest fit."""
        self.was_thinned = self._is_widened = self._is_rounded = False
        self._times: list[Floats] = []
        self._held: dict[str, list[tuple[int, Floats]]] = {}
        self._first_rows: dict[str, Floats] = {}
        self._last: tuple[Floats, dict[str, Floats]] | None = None
        self._count = self._bytes = self._bytes_held = self._taken = self._bursts_taken = 0

    def add(self, times: Floats, variables: Mapping[str, Floats], wanted: Values = True) -> None:
        """The arrays become its own. A variable that starts late is zero until then."""
        if not len(times):
            return
        kept = np.broadcast_to(wanted, len(times)).copy()
        if self.spacing:
            before = self._times[-1][-1] if self._times else -np.inf
            slots = np.floor(np.r_[before, times[kept]] / self.spacing + 1e-6)
            self.was_thinned |= self._is_widened and not np.diff(slots).all()
            kept[kept] = np.diff(slots) > 0
        self._last = None
        if not kept[-1]:
            self._last = times[-1:], {name: rows[-1:] for name, rows in variables.items()}
        if not kept.all():
            times, variables = times[kept], {name: rows[kept] for name, rows in variables.items()}
        if len(times):
            self._keep(times, variables)

    def _keep(self, times: Floats, variables: Mapping[str, Floats]) -> None:
        recorder, size = self._recorder, sum(rows.nbytes for rows in variables.values())
        for name, rows in variables.items():
            self._held.setdefault(name, []).append((self._count, rows))
        if "profile_head" in variables and (early := np.flatnonzero(times <= recorder.late)).size:
            recorder.contents.late_heads = variables["profile_head"][early[-1]].copy()
        self._times.append(times)
        self._count, self._bytes = self._count + len(times), self._bytes + size
        self._bytes_held += size
        if self._bytes > self.room / 4 and not self._is_widened:
            left = max(self.room - self._bytes, self.room / 4)
            fitting = (recorder.end - times[-1]) * size / len(times) / left
            self.spacing, self._is_widened = max(self.spacing, fitting), fitting > self.spacing
        if recorder.file and recorder.file.takes_rows and self._bytes_held >= BUFFER_BYTES:
            self._write(recorder.file)

    def _joined(self, name: str, first: int) -> Floats:
        chunks = self._held[name]
        if len(chunks) == 1 and chunks[0][0] == first:
            return chunks[0][1]
        before = np.zeros((chunks[0][0] - first, chunks[0][1].shape[1]))
        return np.concatenate([before, *(rows for _, rows in chunks)])

    def take(self, *, last: bool = False) -> tuple[Floats, dict[str, Floats]]:
        """The rows since it was last asked, which it then forgets as if they were in a file."""
        if last and self._last:
            self._keep(*self._last)
            self._last = None
        times = np.concatenate([np.zeros(0), *self._times[self._bursts_taken :]])
        rows = {name: self._joined(name, self._taken) for name in self._held}
        for name in rows.keys() - self._first_rows.keys():
            self._first_rows[name] = rows[name][:1].copy()
        self._held, self._taken, self._bursts_taken = {}, self._count, len(self._times)
        return times, rows

    @property
    def held_back(self) -> float:
        """The time of a row that is kept only if it proves to be the last, if there is one."""
        return float(self._last[0][0]) if self._last else math.inf

    def _final_bytes(self) -> float:
        """At the rate so far."""
        begins, now = self._times[0][0], self._times[-1][-1]
        later = (
            (self._count - 1) * (self._recorder.end - begins) / (now - begins)
            if now > begins
            else 1
        )
        return (1 + later) * self._bytes / self._count

    def _write(self, file: ResultFile) -> None:
        recorder = self._recorder
        if not self._first_rows:
            self._is_rounded = (
                self._final_bytes() > EXACT_BYTES and not recorder.contents.case.output.exact
            )
        for name, [(first, _), *_] in self._held.items():
            rows = self._joined(name, first)
            start = self._first_rows.setdefault(name, rows[:1].copy())
            if rows.size:
                variable = recorder.contents.declared(name)
                file.append(name, variable, rows, first, start if self._is_rounded else None)
        self._held, self._bytes_held = {}, 0

    def close(self) -> None:
        """A variable that has gone to the file stays only as its first row, repeated."""
        contents, file = self._recorder.contents, self._recorder.file
        if self._last:
            self._keep(*self._last)
        self._times = [np.concatenate([np.zeros(0), *self._times])]
        contents.add(self._dimension, self._times[0])
        if file and self._first_rows:
            self._write(file)
        for name in self._held:
            contents.add(name, self._joined(name, 0))
        for name, row in self._first_rows.items():
            contents.add(name, np.broadcast_to(row, (self._count, row.shape[1])))


class Recorder:
    """For one run, which lasts for `span`."""

    def __init__(
        self, contents: Contents, span: tuple[float, float], file: ResultFile | None
    ) -> None:
        self.contents, self.file, self.end = contents, file, span[1]
        self.late = span[1] - _LAST_PART * (span[1] - span[0])
        self.series, self.profiles = Track(self, "time"), Track(self, "frame")

    def refuse_too_much(self, key: str, rows: float, row_bytes: int) -> None:
        most = _MOST_IN_A_FILE if self.file else _MOST_BYTES
        if rows * row_bytes > most or rows > _MOST_ROWS:
            raise InputError(
                self.contents.case.source,
                f"[output] {key}: this would save {rows * row_bytes / 1e9:.0f} GB in {rows:.1e} "
                f"rows, and the limits are {most / 1e9:.0f} GB and {_MOST_ROWS:.0e} rows: give a "
                "longer one",
            )

    def say_thinned(self, spacing: float) -> None:
        self.contents.warnings.append(
            f"To keep the file small, series are saved about every {spacing:.3g} s; extremes cover "
            "every step. [output] interval, nodes and links choose what is saved."
        )

    def close(self) -> None:
        self.series.close()
        self.profiles.close()
        if self.series.was_thinned:
            self.say_thinned(self.series.spacing)
