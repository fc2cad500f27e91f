"""A case's layers, each over the last: defaults, an imported network, the file, a scenario,
and then `--set`.
"""

import tomllib
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from transient.case.documents import parse_toml
from transient.case.model import SETTINGS
from transient.elements.common.element import FAMILIES, KINDS
from transient.errors import InputError

Document = dict[str, Any]


def tables_of(document: Mapping[str, Any], kind: str) -> dict[str, dict[str, Any]]:
    """The well-formed tables of one kind. Validation reports the others."""
    group = document.get(kind)
    if not isinstance(group, dict):
        return {}
    return {name: table for name, table in group.items() if isinstance(table, dict)}


def parse_override(text: str) -> tuple[str, Any]:
    """``PATH=VALUE``. The value is TOML if it reads as such, and otherwise a string."""
    path, equals, value = text.partition("=")
    if not equals or not path.strip():
        raise InputError("--set", f"'{text}' must be PATH=VALUE, as in pipe.main.diameter=250mm")
    try:
        return path.strip(), parse_toml(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return path.strip(), value.strip()
    except ValueError as error:
        raise InputError("--set", f"{path} {error}") from None


def as_layer(overrides: Mapping[str, Any]) -> Document:
    """Dotted paths and their values, as a document."""
    layer: Document = {}
    for path, value in overrides.items():
        *parents, last = split_path(path)
        is_whole = value is None or isinstance(value, dict)
        if (
            is_whole
            and len(parents) == 2
            and parents[0] in KINDS
            and last not in KINDS[parents[0]].known_keys()
        ):
            parents, last = parents[:1], f"{parents[1]}.{last}"  # The name holds a dot.
        table = layer
        for parent in parents:
            if table.get(parent) is None:
                table[parent] = {}
            table = table[parent]
            if not isinstance(table, dict):
                raise InputError("--set", f"{path} lies inside a value that is also set: keep one")
        table[last] = deepcopy(value)
    return layer


def split_path(path: str) -> list[str]:
    """An element's name may itself hold dots, so it is all that lies between kind and key."""
    parts = path.split(".")
    if parts[0] == "scenario" and len(parts) > 3:
        return [*parts[:2], *split_path(".".join(parts[2:]))]
    if parts[0] in KINDS and len(parts) > 3 and parts[-2] == "section":
        return [*split_path(".".join(parts[:-1])), parts[-1]]
    if parts[0] in KINDS and len(parts) > 2:
        return [parts[0], ".".join(parts[1:-1]).strip("\"'"), parts[-1]]
    return parts


def laid_over(base: Document, layer: Document) -> Document:
    """`base` with the keys that `layer` gives changed."""
    result = {
        name: dict(value) if isinstance(value, dict) else value for name, value in base.items()
    }
    for name, changes in layer.items():
        if not isinstance(changes, dict) or not isinstance(result.get(name, {}), dict):
            result[name] = changes
        elif name in KINDS or name == "defaults":
            for element, table in changes.items():
                if name in KINDS and not isinstance(table, dict):
                    result.setdefault(name, {})[element] = table
                else:
                    _change_table(result, base, name, element, table)
        else:
            result[name] = result.get(name, {}) | changes
    return result


def _change_table(result: Document, base: Document, group: str, name: str, table: Any) -> None:
    section = KINDS.get(name if group == "defaults" else group)
    old = base.get(group, {}).get(name)
    if old is None and group in KINDS:
        old = _take_from_sibling(result, base, group, name)
    mergeable = section and isinstance(old, dict) and isinstance(table, dict)
    if mergeable and isinstance(shape := table.get("section"), dict) and "shape" not in shape:
        # With no shape of its own, it changes some keys of the cross-section that is there.
        was = old.get("section", tables_of(base, "defaults").get(group, {}).get("section"))
        each = [
            own | shape
            for own in (was if isinstance(was, list) else [was])
            if isinstance(own, dict)
        ]
        table = table | {"section": each if isinstance(was, list) else next(iter(each), shape)}
    result.setdefault(group, {})[name] = (
        section.merged(old, table) if section and mergeable else table
    )


def _take_from_sibling(result: Document, base: Document, kind: str, name: str) -> Document | None:
    """A table of another kind replaces an element, and keeps those of its keys that still apply."""
    siblings = next(family for family in FAMILIES.values() if kind in family)
    for sibling in siblings:
        group = base.get(sibling)
        if isinstance(group, dict) and isinstance(group.get(name), dict):
            if isinstance(result[sibling], dict):
                result[sibling].pop(name, None)
            known = KINDS[kind].known_keys()
            return {key: value for key, value in group[name].items() if key in known}
    return None


def replacements(base: Document, result: Document) -> Iterator[str]:
    """A warning for each element that has become another kind, as that may be a slip."""
    for kinds in FAMILIES.values():
        before = {name: kind for kind in kinds for name in tables_of(base, kind)}
        for kind in kinds:
            for name in tables_of(result, kind):
                if before.get(name, kind) != kind:
                    old = before[name]
                    yield (
                        f"[{kind}.{name}] replaces the {old} of that name. To change that "
                        f"instead, name it as {old}.{name}."
                    )


def with_defaults(document: Document, kind: str) -> dict[str, Document]:
    """The keys of each element of a kind, with the defaults beneath."""
    defaults, tables = tables_of(document, "defaults").get(kind), tables_of(document, kind)
    if not defaults:
        return tables
    return {name: KINDS[kind].merged(defaults, own) for name, own in tables.items()}


def with_lists_opened(document: Document) -> Document:
    """Where a table changes one of a list of devices, or None takes it out, each gets its own."""
    opened = dict(document)
    for kind in FAMILIES["device"]:
        for name, table in tables_of(document, kind).items():
            places, group = table.get("chainage"), opened[kind]
            if not isinstance(places, list) or len(places) < 2:
                continue
            each = {f"{name}_{number}": place for number, place in enumerate(places, 1)}
            changes = {own: group[own] for own in each if _only_changes(group.get(own, ...))}
            if changes:
                opened[kind] = group = {
                    own: group[own] for own in group if own != name and own not in changes
                }
                for own, place in each.items():
                    change, whole = changes.get(own, {}), table | {"chainage": place}
                    group[own] = None if change is None else KINDS[kind].merged(whole, change)
    return opened


def _only_changes(table: Any) -> bool:
    return table is None or (isinstance(table, dict) and table.keys().isdisjoint(("at", "link")))


def top_level() -> tuple[str, ...]:
    return ("format", "title", "import", "defaults", "scenario", *SETTINGS, *KINDS)


def without_nones(document: Document, depth: int = 3) -> Document:
    """A script takes a table or a key out by giving None for it."""
    return {
        name: without_nones(value, depth - 1) if isinstance(value, dict) and depth > 1 else value
        for name, value in document.items()
        if value is not None
    }
