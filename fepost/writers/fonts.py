"""Fonts for the names in plots, which may be in any script."""

from functools import cache

from matplotlib import font_manager

_DEFAULT = "DejaVu Sans"


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # A font that matplotlib lists but cannot open.
        return frozenset()


def families_for(text: str) -> tuple[list[str], str]:
    """The installed font families that draw this text, and the letters that none of them has."""
    families = [_DEFAULT]
    lacking = {ord(letter) for letter in text if letter != "\n"} - _letters(font_manager.findfont(_DEFAULT))
    for font in font_manager.fontManager.ttflist:
        if not lacking:
            break
        is_regular = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if is_regular and lacking & _letters(font.fname):
            families.append(font.name)
            lacking -= _letters(font.fname)
    return families, "".join(map(chr, lacking))


def drawable(text: str, lacking: str) -> str:
    """The text with a question mark for each letter that cannot be drawn."""
    return text.translate(dict.fromkeys(map(ord, lacking), "?"))
