"""Saint-Venant's equations in a network of channels."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from transient.case.channel_checks import node_elevations
from transient.elements.common.parts import NEVER
from transient.quantities.shown_units import Heading, shown_unit
from transient.results.recorder import Recorder
from transient.results.result_file import ResultFile
from transient.results.variables import Contents
from transient.solvers.channels import state, warnings
from transient.solvers.channels.grid import Reach, plan_reaches, refuse_long_run, refuse_long_search
from transient.solvers.channels.model import Model
from transient.solvers.channels.regimes import add_regimes
from transient.solvers.channels.saving import Saving
from transient.solvers.channels.steady_doubts import steady_doubts
from transient.solvers.channels.stepper import ChannelStepper, resume
from transient.solvers.controls.loops import earlier_strokes
from transient.solvers.controls.set_points import (
    Balance,
    Setting,
    SteadyControl,
    as_given,
    with_gates_clear,
    with_outputs,
)
from transient.solvers.solver import Listing, Plan, Solver, Stepper


class SaintVenant(Solver):
    @cached_property
    def reaches(self) -> dict[str, Reach]:
        return plan_reaches(self.case)

    def plan(self, units: str = "si") -> Plan:
        """All that can be checked without compiling, so not the search for a steady state."""
        self.refuse_too_long()
        model, step = Model(self.case, self.reaches, held=False), self.case.run.time_step
        Saving(model, Recorder(Contents(self.case), self.span, None), self.span, self.earlier, {})
        facts = [
            ("Time step", f"{step:.6g} s (given)" if step else "follows the Courant limit"),
            ("Grid", f"{len(model.cell)} cells in {len(self.reaches)} channels"),
        ]
        rows = [
            (
                name,
                ", ".join(dict.fromkeys(section.shape for section in reach.table.section)),
                "given" if reach.table.initial else "steady",
                reach.table.length,
                reach.count,
                reach.spacing,
            )
            for name, reach in self.reaches.items()
        ]
        length = shown_unit(units, "m")
        sizes = (Heading("Length", length), "Cells", Heading("Cell", length, ".4g"))
        listing = Listing(("Channel", "Section", "Start", *sizes), rows, 3)
        return Plan(
            facts, [*warnings.before_running(self.case, self.reaches), *model.notes], (listing,)
        )

    def steady(self) -> Contents:
        refuse_long_search(self.case, self.reaches)
        model, notes, settings = self._controlled()
        contents = self.steady_contents(model, notes, settings)
        contents.warnings += steady_doubts(model, contents)
        return contents

    def steady_contents(
        self, model: Model, notes: list[str], settings: Mapping[str, Setting]
    ) -> Contents:
        """Of a model that has settled, without what its search left in it."""
        _forget_search(model)
        stepper = ChannelStepper(model, "steady", (0.0, 0.0), None, None, notes, settings)
        contents = stepper.recorder.contents
        stepper.recorder.close()
        stepper.add_findings(contents)
        add_regimes(contents, model)
        outflows = np.r_[model.waters.nodes["outflow"], -model.poured()]
        passing = abs(outflows).sum() / 2
        contents.attributes["volume_error"] = (
            abs(outflows.sum()) / passing if passing > 1e-9 else 0.0
        )
        return contents

    def begin(self, file: ResultFile | None) -> Stepper:
        """From the earlier run, or from each channel's `initial`, or else from the steady state."""
        self.refuse_too_long()
        model, notes = Model(self.case, self.reaches, held=False), list[str]()
        cells, settings = model.waters.cells, as_given(self.case, node_elevations(self.case))
        if self.earlier:
            resume(model, self.earlier)
        elif self._starts_steady:
            settled, notes, settings = self._controlled()
            rows = [state.AREA, state.FLOW, state.SEALED]
            cells[rows] = settled.waters.cells[rows]
        if not self.earlier:
            self.lay_initial(model)
        settings = self._with_strokes(model, settings)
        return ChannelStepper(model, "channel", self.span, self.earlier, file, notes, settings)

    def lay_initial(self, model: Model) -> None:
        for reach in self.reaches.values():
            if given := reach.table.initial:
                depth = (given.depth or given.level or given.flow).along(reach.chainage)
                model.waters.cells[state.SEALED, reach.own] = 0.0
                model.set_depths(reach.own, depth - (reach.bed if given.level else 0.0))
                model.waters.cells[state.FLOW, reach.own] = given.flow.along(reach.chainage)

    def _with_strokes(self, model: Model, settings: dict[str, Setting]) -> dict[str, Setting]:
        """Where no steady state has given a gate its full stroke, the water as it starts does."""
        for name, full in earlier_strokes(self.case, self.earlier or {}).items():
            if np.isinf(settings[name].most):
                settings[name] = settings[name]._replace(most=full, full=full)
        if any(np.isinf(own.most) for own in settings.values()):
            model.evaluate(self.span[0])
        return with_gates_clear(self.case, settings, balance_of(model).head)

    @property
    def _starts_steady(self) -> bool:
        return not self.earlier and any(r.table.initial is None for r in self.reaches.values())

    def refuse_too_long(self) -> None:
        refuse_long_run(self.case, self.reaches)
        if self._starts_steady:
            refuse_long_search(self.case, self.reaches)

    def _controlled(self) -> tuple[Model, list[str], dict[str, Setting]]:
        """The steady state in which the controllers meet their set points."""
        if not self.case.elements["controller"]:
            return *self._settled({}), {}
        control = SteadyControl(
            self.case, node_elevations(self.case), lambda own: balance_of(self._settled(own)[0])
        )
        model, notes = self._settled({name: own.output for name, own in control.settings.items()})
        return model, [*notes, *control.warnings], control.settings

    def _settled(self, outputs: dict[str, float]) -> tuple[Model, list[str]]:
        # Imported here because scipy's sparse solver is slow to load, and a dam break needs none.
        from transient.solvers.channels.steady_state import settle

        model = Model(with_outputs(self.case, outputs), self.reaches, held=True)
        return model, settle(model)


def _forget_search(model: Model) -> None:
    model.waters.clock[["time", "steps"]] = (0.0, 0)
    model.waters.ends["entry_head"], model.waters.nodes["capped_at"] = 0.0, NEVER


def balance_of(model: Model) -> Balance:
    waters, names = model.waters, model.case.nodes.names
    flows = {name: waters.ends["flow"][model.end_index[name, -1]] for name in model.reaches}
    flows |= {name: waters.structures["flow"][row] for name, row in model.structure_index.items()}
    head, outflow = (
        dict(zip(names, waters.nodes[key], strict=True)) for key in ("head", "outflow")
    )
    return Balance(head, flows, outflow)
