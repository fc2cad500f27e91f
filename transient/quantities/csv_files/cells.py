"""The numbers in the cells of a CSV file, whichever mark it uses for decimals."""

import re
from collections.abc import Sequence

from transient.quantities.units import is_unit

Cell = tuple[int, str]
"""The row, as an editor numbers it, and the text."""

_NUMBER = re.compile(r"([-+]?[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*)([eE][-+]?[0-9]+)?\s*(.*)")
_DIGITS = {
    decimal: re.compile(
        rf"[-+]?([0-9]*|[1-9][0-9]{{0,2}}([{group} '’][0-9]{{3}})+)([{decimal}][0-9]*)?"
    )
    for decimal, group in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


class RowError(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(f"row {row}: {message}")


def is_number(text: str) -> bool:
    """Whether this is a number, with or without a unit after it."""
    found = _NUMBER.fullmatch(text)
    return found is not None and (not found[3] or is_unit(found[3]))


def read_numbers(cells: Sequence[Cell], *, commas_likely: bool) -> list[tuple[float, str]]:
    """Each cell's number and its own unit. The cells must agree on one decimal mark."""
    parts = []
    for row, text in cells:
        found = _NUMBER.fullmatch(text)
        if not found or not is_number(text):
            fault = f"'{text[:40]}' is not a number" if text else "a value is missing"
            raise RowError(row, f"{fault}: mend or delete the row")
        parts.append((row, found[1], found[2] or "", found[3]))
    decimal = _decimal_mark([(row, digits) for row, digits, _, _ in parts], commas_likely)
    plain = str.maketrans(dict.fromkeys(".,'’ ", "") | {decimal: "."})
    return [(float(digits.translate(plain) + power), unit) for _, digits, power, unit in parts]


def _decimal_mark(cells: list[Cell], commas_likely: bool) -> str:
    """1,200 is read only if another number shows beyond doubt what a comma is for."""
    advice = "write decimal points, and no separator for thousands"
    decimals: dict[str, Cell] = {}
    doubtful: dict[str, Cell] = {}
    shown: set[str] = set()
    for row, digits in cells:
        if either := _EITHER.fullmatch(digits):
            doubtful.setdefault(either[1], (row, digits))
            continue
        fitting = [mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits)]
        if not fitting:
            raise RowError(row, f"'{digits}' is not a number: {advice}")
        if len(fitting) == 1:
            decimals.setdefault(fitting[0], (row, digits))
            shown.update(mark for mark in ".," if mark in digits)
    if len(decimals) > 1:
        (first_row, first), (row, digits) = sorted(decimals.values())
        raise RowError(
            row, f"{digits} has another decimal mark than {first} in row {first_row}: {advice}"
        )
    if not commas_likely and "," not in decimals:
        shown.add(".")
    for mark, (row, digits) in doubtful.items():
        if mark not in shown:
            as_decimal, as_thousands = digits.replace(mark, ".") + "0", digits.replace(mark, "")
            raise RowError(
                row,
                f"the {'comma' if mark == ',' else 'point'} in {digits} is ambiguous, as it could "
                f"mark decimals or thousands: write {as_decimal} or {as_thousands}",
            )
    return next(iter(decimals), ".")
