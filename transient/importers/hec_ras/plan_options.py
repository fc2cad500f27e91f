"""What a plan asks for that is not carried over. Its settings of the numerical method are idle."""

import re

from transient.importers.hec_ras.omissions import Omissions, Place
from transient.importers.hec_ras.records import Block

_ROUGHNESS = re.compile(r"(?i).*(roughness (factor|change)|(flow|seasonal) rough)")
_OTHER_RUNS = {"Run Sediment": "sediment transport", "Run WQNet": "water quality"}


def list_options(options: Block, left: Omissions, profile: int | None) -> None:
    """`profile` counts from 0, and is None in an unsteady plan."""
    name, names = options.head.path.name, {"Encroach River": "", "Encroach Reach": ""}
    if options.get("K Sum by GR").flag():
        left.note("conveyance is summed between changes of n, not at every point: {}.", name)
    for record in options.records:
        if record.key in names:
            names[record.key] = record.word(0)
        elif record.key == "Encroach Node" and profile != 0:
            # The first profile is the natural one. Each of the others has three fields.
            fields = "".join(record.rows)
            if fields[24 * ((profile or 1) - 1) :][:8].strip(" 0"):
                place = Place(" ".join(names.values()), record.word(0))
                left.doubt("encroachments are not carried over: {}.", place)
        elif profile is not None or record.is_blank:
            continue
        elif record.key == "Breach Loc" and "false" not in map(str.lower, record.fields):
            place = Place(" ".join(own for own in record.fields if own.lower() != "true").strip())
            left.doubt("breaches are not carried over: {}.", place)
        elif record.key in _OTHER_RUNS:
            left.note(f"{_OTHER_RUNS[record.key]} is not carried over: {{}}.", name)
        elif _ROUGHNESS.match(record.key):
            left.doubt("factors on roughness are not carried over: {}.", name)
