"""Text is set in the font that matplotlib ships, so it looks the same on every PC. Others fill in what it lacks."""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import fontManager, get_font

FONT_FAMILY = "DejaVu Sans"
# Not the whole folder: it also holds a font that draws any letter as a box, which would hide that one is missing.
FONT_FILES = [Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{face}.ttf") for face in ("", "-Bold")]
LISTING_FONT_FILES = [file.with_name(file.name.replace("Sans", "SansMono")) for file in FONT_FILES]


@cache
def _own_characters() -> frozenset[str]:
    return frozenset.intersection(*(frozenset(map(chr, get_font(file).get_charmap())) for file in FONT_FILES)) | {"\n"}


def missing_characters(text: str) -> set[str]:
    """The characters of `text` that oscfit's own font lacks, such as Japanese."""
    return set(text) - _own_characters()


def fallback_families(text: str) -> list[str]:
    """Installed fonts for the missing characters of `text`."""
    missing, families = missing_characters(text), []
    for entry in sorted(fontManager.ttflist, key=lambda entry: entry.name):
        if not missing:
            break
        if "Last Resort" in entry.name or not Path(entry.fname).is_file():
            continue
        if found := {character for character in missing if get_font(entry.fname).get_char_index(ord(character))}:
            missing -= found
            families.append(entry.name)
    return families
