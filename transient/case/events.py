"""When a case's schedules and switches act."""

from collections.abc import Iterator, Mapping

from transient.case.fields import Section
from transient.case.model import Case
from transient.case.tables import Table


def moving_part(table: Table) -> tuple[int, int]:
    """The points at which it leaves its first value, and comes to rest at its last."""
    values = table.values
    moves = [index for index in range(len(values) - 1) if values[index] != values[index + 1]]
    return moves[0], moves[-1] + 1


def events_of(element: Section) -> Iterator[tuple[str, float, float]]:
    """Each key that acts, with the times on the element's own clock at which it starts and ends."""
    for key, table in element.schedules():
        first, last = moving_part(table)
        yield key, table.points[first][0], table.points[last][0]
    for key in ("trip_at", "start_at"):
        if (time := getattr(element, key, None)) is not None:
            yield key, time, time


def last_event(case: Case, fired: Mapping[str, float]) -> float:
    """When the last one ends. `fired` has the time of each trigger that has."""
    triggers = case.elements["trigger"]
    origins = {name: time + triggers[name].delay for name, time in fired.items()}
    ends = [
        (origins[trigger] if trigger else 0.0) + end
        for _, element in case.labelled()
        if (trigger := getattr(element, "trigger", None)) is None or trigger in origins
        for _, _, end in events_of(element)
    ]
    return float(max([0.0, *origins.values(), *ends]))
