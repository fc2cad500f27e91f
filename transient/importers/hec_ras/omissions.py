"""The list, by name, of all that is not carried over as it stands."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from transient.doubts import Doubt
from transient.importers.hec_ras.records import Block, Record

_TOO_LOW = "Levels may therefore be too low."
_PREFIX = "From HEC-RAS, "


class Place(NamedTuple):
    """A reach and a river station on it, or only a name."""

    name: str
    station: str = ""

    @classmethod
    def of(cls, record: Record) -> Place:
        """From a line that starts with a river, a reach and a station."""
        return cls(f"{record.word(0)} {record.word(1)}", record.word(2))

    def __str__(self) -> str:
        return f"{self.name} {self.station}".strip()


class Omissions:
    """Each sentence has `{}` for its places, and is said once of them all."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, bool], list[Place]] = {}

    def note(self, sentence: str, place: Place | str) -> None:
        self._add(sentence, place, False)

    def doubt(self, sentence: str, place: Place | str) -> None:
        """For what can leave levels too low."""
        self._add(sentence, place, True)

    def rest_of(self, block: Block, place: Place | str) -> None:
        """Nothing is known of what no one has read, so it may matter."""
        for record in block.unread():
            what = "a lid" if "lid" in record.key.lower().split() else f"'{record.key[:60]}'"
            self.doubt(what + " is not carried over: {}.", place)

    def _add(self, sentence: str, place: Place | str, is_doubt: bool) -> None:
        own = place if isinstance(place, Place) else Place(place)
        self._places.setdefault((sentence, is_doubt), []).append(own)

    def warnings(self) -> Iterator[str]:
        for (sentence, is_doubt), places in self._places.items():
            stations: dict[str, list[str]] = {}
            for place in dict.fromkeys(places):
                stations.setdefault(place.name, []).append(place.station)
            names = (f"{name} {', '.join(own)}".strip() for name, own in stations.items())
            text = _PREFIX + "; ".join(names).join(sentence.rsplit("{}", 1))
            yield Doubt(f"{text} {_TOO_LOW}") if is_doubt else text


def as_kept(note: str) -> str:
    """A result keeps its notes as plain text, and a doubt among them must stay one."""
    return Doubt(note) if note.startswith(_PREFIX) and note.endswith(_TOO_LOW) else note
