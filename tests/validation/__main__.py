"""``python -m tests.validation`` remakes the figures and tables of docs/validation.md."""

from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from tests.benchmarks.timing import print_table
from tests.support import ROOT, at, drift, head, outside_data, run, steady_state
from tests.validation import channel_comparisons as waves
from tests.validation import comparisons

OURS, THEIRS = {"color": "#0072B2", "lw": 1.1}, {"color": "#222222", "lw": 0.8, "ls": "--"}


def save(name, panels, ours, theirs, ylabel="Head (m)"):
    """Each panel is a title, our times and values, and theirs."""
    figure = Figure(figsize=(8, 0.4 + 1.9 * len(panels)), layout="constrained")
    for axes, (title, mine, other) in zip(
        figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True
    ):
        axes.plot(*mine, label=ours, **OURS)
        axes.plot(
            *other,
            label=theirs,
            **THEIRS | ({"ls": "", "marker": "."} if len(other[0]) < 10 else {}),
        )
        axes.set(title=title, ylabel=ylabel)
    axes.set_xlabel("Time (s)")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=90)


def epanet():
    rows = []
    for name in comparisons.NETWORKS:
        steady = steady_state(comparisons.imported(name, 1, 1))
        gap = comparisons.gap_from_epanet(steady, outside_data(f"networks/{name}.inp"))
        moved = drift(comparisons.quiet_minute(name, hold_level=True))
        rows.append((name, steady.sizes["network_node"], f"{1e3 * gap:.2f}", f"{moved:.0e}"))
    print_table(("Network", "Nodes", "Largest gap from EPANET (mm)", "Drift in 60 s (m)"), rows)


def hammer():
    result, times, theirs = comparisons.hammer_series()
    gaps = [
        (node, f"{abs(at(head(result, node), times) - heads).max():.4f}")
        for node, heads in theirs.items()
    ]
    print_table(("Node", "Largest gap from HAMMER (m)"), gaps)
    series = (
        "Two pipes in series: at the valve",
        (result.time, head(result, "valve")),
        (times, theirs["valve"]),
    )
    result, (times, theirs) = (
        run(comparisons.hammer_pump_stop_case()),
        comparisons.hammer_pump_stop_heads(),
    )
    rows = [
        (
            node,
            f"{head(result, node).max() - heads.max():+.2f}",
            f"{head(result, node).min() - heads.min():+.2f}",
        )
        for node, heads in theirs.items()
    ]
    print_table(("TNET3 node", "Highest, ours less HAMMER's (m)", "Lowest (m)"), rows)
    shown = ("JUNCTION-16", "JUNCTION-30", "JUNCTION-45")
    panels = [
        (f"TNET3: {node}", (result.time, head(result, node)), (times, theirs[node]))
        for node in shown
    ]
    save("hammer", [series, *panels], "This program", "HAMMER")


def column_separation():
    simpson = (65.2, 0.141, "88 to 92")
    measured = [(60.8, "0.129 to 0.134", 96.2), (206, 0.387, 199.6), simpson, simpson]
    rows, panels = [], []
    for rig, figures in zip(comparisons.RIGS, measured, strict=True):
        rows.append((rig, "**measured**", *figures, ""))
        for friction, cavitation in product(("steady", "unsteady"), ("vapour", "gas")):
            peaks, collapses, pulses = comparisons.on_every_grid(
                rig, cavitation=cavitation, friction=friction
            )
            spans = (f"{peaks.max():.1f}", f"{collapses.min():.3f} to {collapses.max():.3f}")
            moves = f"{100 * np.ptp(pulses) / pulses[-1]:.1f} %"
            pulse = f"{pulses.min():.1f} to {pulses.max():.1f}"
            rows.append(("", f"{cavitation}, {friction}", *spans, pulse, moves))
    for velocity in (0.3, 1.4):
        heads = comparisons.adelaide(velocity, 32)
        marks = (
            ([0.05, 0.1315, 0.184], [60.8, 22, 96.2])
            if velocity < 1
            else ([0.05, 0.387, 0.446], [206, 22, 199.6])
        )
        panels.append(
            (
                f"{velocity:.2f} m/s: gas cavities, steady friction, 32 reaches",
                (heads.time, heads),
                marks,
            )
        )
    header = ("Rig", "Cavities, friction", "First peak (m)", "Collapse (s)")
    print_table((*header, "Pulse after it (m)", "Which moves by"), rows)
    save(
        "adelaide", panels, "This program", "Measured: first peak, collapse, and the pulse after it"
    )


def trollheim():
    ours, logged = comparisons.trollheim()
    series = {
        "This program": (ours.time.values, ours.values - ours.values[0]),
        "Logged": (logged[:, 0], logged[:, 1] - logged[0, 1]),
    }
    rows = []
    for name, (times, rise) in series.items():
        period, *changes, swing = comparisons.swing_figures(times, rise)
        rows.append((name, f"{period:.0f}", *(f"{each:+.2f}" for each in changes), f"{swing:.2f}"))
    print_table(
        (
            "",
            "Period (s)",
            "Highest (bar)",
            "Lowest (bar)",
            "At full load (bar)",
            "Swing after shutdown (bar)",
        ),
        rows,
    )
    save("trollheim", [("Turbine inlet", *series.values())], *series, ylabel="Change (bar)")


def channels():
    studies = {name: partial(waves.dam_break, name) for name in ("Stoker", "Ritter")}
    studies["Thacker's bowl"] = waves.thacker
    studies |= {f"Bump, {name}": partial(waves.bump, name) for name in waves.BUMPS}
    studies |= {f"MacDonald, {name}": partial(waves.macdonald, name) for name in waves.MACDONALD}
    errors = {title: [study(n) for n in (100, 200, 400)] for title, study in studies.items()}
    print_table(
        ("Case", "100 cells", "200", "400", "Order"),
        [
            (title, *(f"{error:.2e}" for error in row), f"{waves.order(row):.1f}")
            for title, row in errors.items()
        ],
    )
    rows = [
        (cells, *(f"{error:.3f}" for error in waves.triangular_sill(cells).values()))
        for cells in (190, 380, 760)
    ]
    print_table(("Cells", *waves.GAUGES), rows)


if __name__ == "__main__":
    for comparison in (epanet, hammer, column_separation, trollheim, channels):
        comparison()
