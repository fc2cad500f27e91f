"""``python -m tests.formats.surface`` adds what is newly public to public_names.txt."""

import inspect
from pathlib import Path

import steady
import transient
from transient import classic, elements
from transient.case.model import SINGLE_TABLES
from transient.cli import main
from transient.elements.common.element import KINDS
from transient.quantities.section import keys_of
from transient.views.accessor import Accessor

PROMISED = Path(__file__).with_name("public_names.txt")

# Of these, only the members that the manual names are public.
_MEMBERS = {
    transient.Case: ["title", "tables", "element", "changed", "without"],
    elements.Device: ["part"],
    elements.Link: ["part", "steady_law"],
    elements.Timed: [],
    elements.CurveField: [],
    elements.Record: [],
    elements.Doubt: [],
    elements.Place: ["name", "elevation", "head", "flow", "conditions"],
    elements.LinkState: [
        *("flow", "start_head", "end_head", "step", "base", "weight", "state", "lower", "upper")
    ],
}


def _has(thing, name):
    return hasattr(thing, name) or name in thing.__annotations__


def _python(path, thing):
    yield path
    if inspect.ismodule(thing):
        for name in thing.__all__:
            yield from _python(f"{path}.{name}", getattr(thing, name))
    elif inspect.isclass(thing) and thing in _MEMBERS:
        yield from (f"{path}.{name}" for name in _MEMBERS[thing] if _has(thing, name))
    elif inspect.isroutine(thing) or inspect.isclass(thing):
        if not (inspect.isclass(thing) and issubclass(thing, Exception)):
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                positional = argument.kind == argument.POSITIONAL_OR_KEYWORD
                yield f"{path}({f'{place}:' * positional}{argument.name})"
        for owner in getattr(thing, "__mro__", ()):
            if owner.__module__.startswith(("steady", "transient")):
                for name, member in vars(owner).items():
                    if not name.startswith("_"):
                        yield from _python(f"{path}.{name}", getattr(member, "__func__", member))


def _keys(path, table):
    for key in keys_of(table):
        yield from (f"[{path}] {key.name}{word}" for word in ("", *(f" = {w}" for w in key.words)))
        if key.table:
            yield from _keys(f"{path}.{key.name}", key.table)


def public_names():
    names = {*_python("steady", steady), *_python("transient", transient)}
    names |= {*_python("transient.classic", classic), *_python("Dataset.transient", Accessor)}
    names |= {*_python("transient.elements", elements)}
    for name, command in main.commands.items():
        flags = (flag for option in command.params for flag in option.opts if flag[0] == "-")
        names |= {f"$ transient {name} {flag}".strip() for flag in ("", *flags)}
    for name, table in (SINGLE_TABLES | KINDS).items():
        if table.__module__.startswith("transient."):
            names |= {*_keys(name, table)}
    return names


def promised_names():
    return set(PROMISED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    PROMISED.write_text(
        "".join(f"{n}\n" for n in sorted(promised_names() | public_names())), "utf-8"
    )
