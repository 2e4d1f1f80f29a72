"""Fonts for the figure."""

from __future__ import annotations

from typing import Literal

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.textpath import text_to_path

_BUNDLED = "DejaVu Sans"


def families_for(text: str) -> tuple[list[str], str]:
    """Font families to try in turn, and the characters of the text that none of them has."""
    families = [_BUNDLED]
    missing = _lacking(findfont(_BUNDLED), set(text))
    for entry in sorted(fontManager.ttflist, key=lambda entry: (entry.name, entry.fname)):
        if missing and not entry.name.startswith("Last Resort") and (rest := _lacking(entry.fname, missing)) != missing:
            families.append(entry.name)
            missing = rest
    return [*families, "sans-serif"], "".join(sorted(missing))


def text_width(text: str, size: float, style: Literal["normal", "italic"] = "normal") -> float:
    """In points."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size, style=style), ismath=False)[0]


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    font = get_font(font_file)
    return {character for character in characters if not font.get_char_index(ord(character))}
