"""The figure: a panel for each tree, and a key. All lengths are in points, with y pointing down."""

from __future__ import annotations

import math
import textwrap
import warnings
from typing import BinaryIO

from matplotlib import rc_context, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from quartetry._report.fonts import families_for, text_width
from quartetry._report.layout import COLOURS, INK, MEANINGS, Results, caption, left_out, shown
from quartetry._report.panel import panel_for
from quartetry._report.words import printable, weight
from quartetry._result import Result

_MARGIN = 12
_TITLE = 20
_KEY_WIDTH = 330
_KEY_LINE = 10
_KEY_FONT = 7
_MOST_PIXELS = 40e6

_STYLE = {
    "text.parse_math": False,  # A name such as b$x^$ is no formula.
    "text.color": INK,
    "svg.fonttype": "none",  # Text stays text, to be searched and edited.
    "pdf.fonttype": 42,
    "svg.hashsalt": "quartetry",  # With no date, the same result gives the same file.
}
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def save_figure(stream: BinaryIO, kind: str, results: Results) -> None:
    taxa = (results if isinstance(results, Result) else results[0]).taxa
    families, _ = families_for(printable("".join(taxa)))
    with style.context(["default", _STYLE]), rc_context({"font.family": families}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw_figure(results)
        width, height = figure.get_size_inches()
        dpi = min(300, math.sqrt(_MOST_PIXELS / (width * height)), 60_000 / max(width, height))
        figure.savefig(stream, format=kind, dpi=dpi, metadata=_NO_DATE[kind])


def draw_figure(results: Results) -> Figure:
    titled = shown(results)
    panels = [panel_for(result) for result in titled.values()]
    title_height = _TITLE if len(panels) > 1 else 0
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    cell_width = max(panel.width for panel in panels) + _MARGIN
    cell_height = max(panel.height for panel in panels) + _MARGIN + title_height
    key_top = _MARGIN + math.ceil(len(panels) / columns) * cell_height
    width = _MARGIN + max(columns * cell_width, _KEY_WIDTH + _MARGIN)
    sentences = dict.fromkeys(sentence for result in titled.values() for sentence in caption(result))
    lines = textwrap.wrap(" ".join([*sentences, left_out(results)]), int((width - 2 * _MARGIN) / (0.55 * _KEY_FONT)))
    height = key_top + (len(lines) + 1.5) * _KEY_LINE + _MARGIN

    figure = Figure(figsize=(width / 72, height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for index, (title, result) in enumerate(titled.items()):
        left, top = _MARGIN + index % columns * cell_width, _MARGIN + index // columns * cell_height
        if title_height:
            axes.text(left, top, f"{title}: score {weight(result.score)}", size=9, weight="bold", va="top")
        panels[index].draw(axes, left, top + title_height)
    _draw_key(axes, key_top, lines)
    return figure


def _draw_key(axes: Axes, top: float, lines: list[str]) -> None:
    left, middle = float(_MARGIN), top + _KEY_LINE / 2
    for colour, meaning in zip(COLOURS, MEANINGS, strict=True):
        axes.add_patch(Circle((left + 3.5, middle), 3.5, color=colour, linewidth=0))
        axes.text(left + 10, middle, meaning, size=_KEY_FONT, va="center_baseline")
        left += 22 + text_width(meaning, _KEY_FONT)
    for number, line in enumerate(lines):
        axes.text(
            _MARGIN, middle + (number + 1.4) * _KEY_LINE, line, size=_KEY_FONT, color="#5b636d", va="center_baseline"
        )
