"""A linear solve in skyline storage, for clusters of any size."""

from steady.shared import Floats
from transient.compiled.marks import inlined
from transient.compiled.records import Record, Records


class MatrixRow(Record):
    node: int
    # Entries left of the diagonal run from column `first`, and column j is at `offset` + j.
    # Their mirror images, above the diagonal, are at `above` + j.
    first: int
    offset: int
    above: int
    diagonal: float
    value: float
    # The rest is Newton's, for this row's node.
    scale: float
    old_cavity: float
    yielding: float
    from_head: float
    head_change: float
    from_cavity: float
    cavity_rate: float


@inlined
def solve_in_place(rows: Records[MatrixRow], matrix: Floats, first_row: int, end_row: int) -> None:
    """Factor as L U, and turn each row's `value` from right-hand side into solution."""
    for index in range(first_row, end_row):
        row = rows[index]
        for column in range(row.first, index):
            other = rows[column]
            left, above = matrix[row.offset + column], matrix[row.above + column]
            for shared in range(max(row.first, other.first), column):
                left -= matrix[row.offset + shared] * matrix[other.above + shared]
                above -= matrix[other.offset + shared] * matrix[row.above + shared]
            left /= other.diagonal
            matrix[row.offset + column], matrix[row.above + column] = left, above
            row.diagonal -= left * above
            row.value -= left * other.value
    for index in range(end_row - 1, first_row - 1, -1):
        row = rows[index]
        row.value /= row.diagonal
        for column in range(row.first, index):
            rows[column].value -= matrix[row.above + column] * row.value
