"""An `.inp` file's text, made fit for the toolkit, with each line still in its place.

The toolkit knows no encodings, counts a name's length in bytes, reads the tail of a long comment
or title as data, and opens any file that a line names.
"""

import re
from collections.abc import Iterator

# These have no hydraulic meaning, and often name elements that have since been deleted.
_IGNORED = re.compile(
    r"\[(TITL|TAGS|VERT|LABE|BACK|REPO|QUAL|SOUR|REAC|MIXI|OPTI (HYDR|MAP|QUAL))", re.IGNORECASE
)
_NAME = re.compile(r'"([^"]*)"|[^ ]+')
_STAND_IN = re.compile("\x7f([0-9]+)")


class PlainCopy:
    """A name with letters outside ASCII has a number standing in for it."""

    def __init__(self, text: str) -> None:
        self._numbers: dict[str, int] = {}
        self.lines: list[str] = []
        self._sections: list[str] = []
        section = ""
        for written in re.sub("[\0\x7f]", "", text).split("\n"):
            # Only a blank parts two words: a name may hold a no-break or an ideographic space.
            line = re.sub("[ \t]+", " ", written.partition(";")[0]).strip()
            if line.upper().startswith("[END"):
                break
            if line.startswith("["):
                section = line.upper()[:5]
            elif _IGNORED.match(f"{section} {line}"):
                line = ""
            self.lines.append(line if line.isascii() else _NAME.sub(self._stand_in, line))
            self._sections.append(section)
        self.names = list(self._numbers)
        self._drop_stray_coordinates()

    def _drop_stray_coordinates(self) -> None:
        kinds = ("[JUNC", "[RESE", "[TANK")
        nodes = {_first_word(line) for kind in kinds for line in self.section(kind)}
        for row, (section, line) in enumerate(zip(self._sections, self.lines, strict=True)):
            if section == "[COOR" and line[:1] not in "[" and _first_word(line) not in nodes:
                self.lines[row] = ""

    def _stand_in(self, word: re.Match[str]) -> str:
        if word[0].isascii():
            return word[0]
        return f"\x7f{self._numbers.setdefault(word[1] or word[0], len(self._numbers))}"

    def restored(self, text: str) -> str:
        """With the names themselves."""
        return _STAND_IN.sub(lambda found: self.names[int(found[1])], text)

    def section(self, start: str) -> Iterator[str]:
        """The lines of data in the sections that begin so, as in ``[PUMP``."""
        for section, line in zip(self._sections, self.lines, strict=True):
            if section == start and line and not line.startswith("["):
                yield line

    def add_options(self, *options: str) -> None:
        """After the file's own, which they then overrule."""
        self.lines += ["[OPTIONS]", *options]
        self._sections += ["[OPTI"] * (len(options) + 1)


def _first_word(line: str) -> str:
    return line[1:].partition('"')[0] if line[0] == '"' else line.partition(" ")[0]
