"""Fonts for the scripts that matplotlib's own font lacks, such as Chinese and Japanese."""

from contextlib import suppress
from functools import cache, lru_cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

USUAL = "DejaVu Sans"
NO_FONT = "Boxes stand for characters that no font on this computer has.\nInstall one that does, such as Noto Sans CJK."


def cover(figure: Figure) -> None:
    """Give each text the fonts that it needs. If the machine lacks one, the figure's heading says so."""
    usual, lacking = _usual_characters(), False
    for text in figure.findobj(Text):
        if foreign := frozenset(ord(letter) for letter in text.get_text() if letter.isprintable()) - usual:
            families, left = _families_for(foreign)
            text.set_fontfamily([USUAL, *families])
            lacking |= left
    if lacking:
        heading = "\n".join(filter(None, [figure.get_suptitle(), NO_FONT]))
        figure.suptitle(heading, x=0.01, ha="left", fontsize=9)


@cache
def _usual_characters() -> frozenset[int]:
    return frozenset(FT2Font(font_manager.findfont(USUAL)).get_charmap())


@cache
def installed() -> dict[str, str]:
    """A file for each family: first the Noto fonts and others without serifs, to suit the rest of the figure."""
    manager = font_manager.fontManager
    # matplotlib lists the fonts once, and would never see one that was installed later.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    fonts = sorted(
        manager.ttflist, key=lambda font: ("Noto Sans CJK" not in font.name, "Sans" not in font.name, font.name)
    )
    # A last-resort font has every character, as a box.
    return {font.name: font.fname for font in fonts if "lastresort" not in font.name.replace(" ", "").lower()}


@lru_cache(maxsize=256)
def _families_for(characters: frozenset[int]) -> tuple[list[str], bool]:
    """And whether some characters are in none."""
    families, left = [], set(characters)
    for family, path in installed().items():
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            if found := {code for code in left if font.get_char_index(code)}:
                families.append(family)
                left -= found
        if not left:
            break
    return families, bool(left)
