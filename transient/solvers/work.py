"""How much work a run is, counted in steps of one waterhammer point: 10⁹ take a few seconds."""

# A node costs about as much as this many points, and so does a step itself.
POINTS_A_NODE, POINTS_A_STEP = 20, 500
_WORK_A_POINT = {"waterhammer": 1, "channel": 30, "rigid_column": 10, "quasi_steady": 10}


def work_of(solver: str, steps: float, points: float, nodes: int) -> float:
    return steps * (points + POINTS_A_NODE * nodes + POINTS_A_STEP) * _WORK_A_POINT[solver]
