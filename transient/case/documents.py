"""The tables of a case as they are written in a TOML file, another program's file or a result."""

import json
import re
import tomllib
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from transient.errors import InputError
from transient.files.paths import plainly_named
from transient.files.text import read_decoded
from transient.importers import hec_ras

MOST_NESTING = 32

_TOO_DEEP = f"is nested over the limit of {MOST_NESTING} levels: check its brackets and dots"
# The parser's memory grows as the square of a dotted key's length, so that is checked first.
_KEY = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?m)(?:^|[{{,])[ \t\[]{{0,80}}+(?:{_KEY}\.[ \t]*+){{{MOST_NESTING}}}")
_PATH = re.compile(r'(\b(?:file|epanet|hec_ras|flow|start_from)[ \t]*=[ \t]*)"([^"\n]*\\[^"\n]*)"')
_MEANT_ESCAPE = re.compile(r"\\(\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")
_HINTS = (
    ("[“”‘’]", "retype its curly quotation marks as straight ones"),
    ("[\u00a0\u200b\ufeff]", "retype the invisible character in it as a plain space"),
    ("^Cannot (declare|overwrite)|^Duplicate", "it is given twice: keep one"),
    (r"= *-?\d+,\d+\s*$", "write a decimal point, and no separator for thousands"),
    (r"= *-?\.\d", "write a 0 before the decimal point"),
    (r"(?i:= *(true|false|yes|no)\s*$)", "write true or false, in lower case"),
    (r"\\", "write / in place of \\, or use single quotation marks"),
    ("^Expected ('='|']')", 'a name with spaces or accents goes in quotes, as in [pipe."Main 1"]'),
    (r"[=\[,] *([^\W\d]|-?[\d.]+ *[^\W\d])", 'words and units go in quotes, as in "1.5 km"'),
    ("", "check the quotation marks, commas and brackets there"),
)


def read_document(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The tables, and the warnings that a result has kept of how its case was made."""
    if path.suffix.lower() == ".inp":
        return {"import": {"epanet": path.name}}, []
    if hec_ras.is_model_file(path):
        return {"import": {"hec_ras": path.name}}, []
    if path.suffix.lower() == ".nc":
        return _stored_case(path)
    decoded = read_decoded(path)
    text, guess = decoded.text, decoded.guessed and f"The case file {decoded.guess}"
    try:
        advice = f"{guess}. If its names look wrong, save it as UTF-8."
        return parse_toml(text), [advice] * (decoded.guessed not in ("", "cp1252"))
    except tomllib.TOMLDecodeError as error:
        hint = _hint(str(error), text) + (guess and f". {guess}: save it as UTF-8")
        raise InputError(path, f"is not valid TOML: {error}: {hint}") from None
    except ValueError as error:
        raise InputError(path, str(error)) from None


def plain(value: Any, depth: int = 0) -> Any:
    """A script's mappings, arrays and paths, as the tables, lists and text of a file."""
    if depth > MOST_NESTING:
        raise InputError("the case", _TOO_DEEP)
    if isinstance(value, Mapping):
        return {str(name): plain(each, depth + 1) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each, depth + 1) for each in value]
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    return fspath(value) if isinstance(value, PathLike) else value


def parse_toml(text: str) -> dict[str, Any]:
    """Raises `TOMLDecodeError`, or a plain `ValueError` for text that passes a limit."""
    if _LONG_KEY.search(text):
        raise ValueError(_TOO_DEEP)
    try:
        document = tomllib.loads(_PATH.sub(_with_backslashes_kept, text))
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise ValueError("holds a number with thousands of digits: shorten it") from None
    level: list[Any] = [document]
    for _ in range(MOST_NESTING + 1):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise ValueError(_TOO_DEEP)
    return document


def _with_backslashes_kept(found: re.Match[str]) -> str:
    r"""In "data\new.csv" nobody means a line feed."""
    lone = "\\" in _MEANT_ESCAPE.sub("", found[2])
    return found[1] + json.dumps(found[2], ensure_ascii=False) if lone else found[0]


def _hint(error: str, text: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rpartition("\n")[2]
    evidence = f"{error.partition(' (at ')[0].replace(',', '')}\n{line[:1000]}"
    return next(hint for sign, hint in _HINTS if re.search(sign, evidence))


def _stored_case(path: Path) -> tuple[dict[str, Any], list[str]]:
    import netCDF4

    if not path.is_file():
        raise InputError(path, "is not there: check the path")
    try:
        with plainly_named(path) as plain_path, netCDF4.Dataset(plain_path) as result:
            notes = map(hec_ras.as_kept, getattr(result, "case_notes", "").splitlines())
            return dict(json.loads(result.getncattr("case"))), list(notes)
    except (OSError, AttributeError, ValueError, TypeError, RecursionError):
        raise InputError(path, "is not a result that holds a case: give a case file") from None
