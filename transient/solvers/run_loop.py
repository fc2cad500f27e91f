"""The one run loop: progress, Ctrl-C, failures, triggers, and the state to go on from."""

from __future__ import annotations

from collections.abc import Callable

from transient.errors import Interrupted, SolverError
from transient.results.final_state import packed
from transient.results.result_file import ResultFile
from transient.results.variables import Contents
from transient.solvers.solver import Solver
from transient.solvers.triggers import report_triggers, trigger_state

Progress = Callable[[float], object]


def run_through(
    solver: Solver, progress: Progress, file: ResultFile | None = None, *, resumable: bool = False
) -> Contents:
    """A failure or an interruption ends the run, but what it had is kept, as `incomplete`."""
    stepper, (begins, ends) = solver.begin(file), solver.span
    contents, stepper.resumable = stepper.recorder.contents, resumable
    try:
        while not stepper.ended:
            stepper.advance()
            progress(min((stepper.time - begins) / (ends - begins), 1.0))
    except (SolverError, Interrupted) as failure:
        contents.failure, contents.attributes["incomplete"] = failure, str(failure)
        if isinstance(failure, Interrupted) and not stepper.ended:
            stepper.end_now()
    stepper.recorder.close()
    report_triggers(contents, stepper.triggers)
    stepper.report(contents)
    if not contents.failure and (better := stepper.better()):
        if file:
            file.restart()
        return run_through(better, progress, file, resumable=resumable)
    if isinstance(contents.failure, SolverError):
        # A failed step leaves the grid half done, so then nothing is accounted for.
        contents.attributes["volume_error"] = 1.0
    elif resumable:
        state = {"time": stepper.time, "solver": solver.case.solver}
        state |= trigger_state(solver.case, stepper.triggers) | stepper.state()
        contents.add("final_state", packed(state))
    return contents
