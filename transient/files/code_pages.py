"""Which of Windows' code pages a file is likely to be in. It does not say.

Detecting libraries need a paragraph, and a network may have one short name. So each page is
scored by how much of what it makes of the bytes is ordinary writing in its own script.
"""

import locale
import re
from collections.abc import Callable
from functools import partial

_WORD = re.compile(rb"[A-Za-z\x80-\xff][\x40-\x7e\x80-\xff]*")
_SAMPLE_WORDS = 2000
# Signs that any engineer's file may hold.
_SIGNS = set("°±²³µ·×Ø€–—‘’“”…\u00a0")


def _alphabetic(word: str, *, latin: bool) -> float:
    """Accents stand among plain letters, and another alphabet stands apart from them."""
    ordinary = 0
    for part in re.findall(r"[^\x00-\x40\x5b-\x60\x7b-\x7f]+", word):
        letters = "".join(sign for sign in part if sign not in _SIGNS)
        foreign = sum(not letter.isascii() for letter in letters)
        cased = letters.isupper() or letters[1:] == letters[1:].lower()
        fits = (foreign <= 1 or foreign < len(letters)) if latin else foreign == len(letters) > 1
        if not letters or (letters.isalpha() and cased and (fits or not foreign)):
            ordinary += sum(not sign.isascii() for sign in part)
    return ordinary / sum(not sign.isascii() for sign in word)


def _common(word: str, *, page: str, ranges: tuple[tuple[int, int], ...], least: int) -> float:
    """Each East Asian page keeps its everyday characters in a block of their own."""
    codes = [int.from_bytes(sign.encode(page)) for sign in word if not sign.isascii()]
    everyday = [
        code for code in codes if code % 256 >= least and any(a <= code <= b for a, b in ranges)
    ]
    # One alone is as likely to be an accent and the letter after it.
    return len(everyday) / len(codes) * (1 if len(codes) > 1 else 0.9)


def _east(page: str, least: int, *ranges: tuple[int, int]) -> Callable[[str], float]:
    return partial(_common, page=page, ranges=ranges, least=least)


_LATIN, _OTHER = partial(_alphabetic, latin=True), partial(_alphabetic, latin=False)
# Of pages that score alike, the first is taken, but for this machine's own.
PAGES: dict[str, tuple[str, Callable[[str], float]]] = {
    "cp1252": ("Western European", _LATIN),
    "cp1250": ("Central European", _LATIN),
    "cp932": ("Japanese", _east("cp932", 0x40, (0x8140, 0x8396), (0x889F, 0x9872))),
    "cp936": ("Chinese", _east("cp936", 0xA1, (0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9))),
    "cp1251": ("Cyrillic", _OTHER),
    "cp949": ("Korean", _east("cp949", 0xA1, (0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE))),
    "cp950": ("Traditional Chinese", _east("cp950", 0x40, (0xA140, 0xC67E))),
    "cp1253": ("Greek", _OTHER),
    "cp1254": ("Turkish", _LATIN),
}


def likeliest_page(raw: bytes) -> str:
    """For bytes that are not UTF-8."""
    words = [word for word in dict.fromkeys(_WORD.findall(raw)) if not word.isascii()]
    words = words[:_SAMPLE_WORDS]

    def score(page: str) -> tuple[float, bool]:
        total = 0.0
        for word in words:
            try:
                total += PAGES[page][1](word.decode(page)) * sum(byte > 127 for byte in word)
            except UnicodeError:
                total -= len(word)
        return round(total, 6), page == locale.getencoding()

    return max(PAGES, key=score)
