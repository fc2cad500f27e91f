"""Finds fonts for names that matplotlib's own font cannot draw."""

from __future__ import annotations

import re
import unicodedata
import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from transient.errors import FontWarning

OWN_FONT = "DejaVu Sans"
# The usual fonts of Windows, macOS and Linux for Chinese, Japanese and Korean are tried first.
_USUAL = re.compile("msyh|yugoth|meiryo|malgun|pingfang|hiragino|sanscjk-regular", re.IGNORECASE)
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")


def families_for(text: str) -> list[str]:
    """Fonts that together draw this text. Warns of what no font on this machine has."""
    families, lacking = _search(frozenset(sign for sign in text if sign > "~" and sign.strip()))
    if lacking:
        script = unicodedata.name(lacking[0], "Symbols").split()[0]
        font = "CJK" if script.startswith(_EAST_ASIAN) else script.title()
        warnings.warn(
            f"No font on this machine has {' '.join(lacking[:8])}, so pictures show boxes in their "
            f"place. Install the font Noto Sans {font}, or another that has them.",
            FontWarning,
            stacklevel=2,
        )
    return families


@cache
def _search(signs: frozenset[str]) -> tuple[list[str], list[str]]:
    families, lacking = [OWN_FONT], _lacking(font_manager.findfont(OWN_FONT), sorted(signs))
    # The system is asked, since matplotlib's list misses fonts that were installed after it.
    paths = font_manager.findSystemFonts() if lacking else []
    for path in sorted(paths, key=lambda path: (not _USUAL.search(path), path)):
        with suppress(OSError, RuntimeError, ValueError):
            if lacking and len(left := _lacking(path, lacking)) < len(lacking):
                font_manager.fontManager.addfont(path)
                families, lacking = [*families, FT2Font(path).family_name], left
    return families, lacking


def _lacking(path: str, signs: list[str]) -> list[str]:
    font = FT2Font(path)
    if not font.scalable or "lastresort" in font.family_name.lower().replace(" ", ""):
        return signs
    return [sign for sign in signs if not font.get_char_index(ord(sign))]
