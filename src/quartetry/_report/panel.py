"""One tree of the figure: in rows, or round where rows would not fit on a page. Lengths are in points."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import Circle, Patch, Wedge
from matplotlib.transforms import Affine2D, Transform

from quartetry._report.fonts import text_width
from quartetry._report.layout import COLOURS, DOUBT, INK, Node, lay_out, numbers
from quartetry._report.words import printable
from quartetry._result import Result

Point = tuple[float, float]

_MOST_ROWS = 70
_GAP = 3
"""Between a line or a pie, and its text."""


def panel_for(result: Result) -> Panel:
    return _Rows(result) if len(result.taxa) <= _MOST_ROWS else _Round(result)


class Panel(ABC):
    width: float
    height: float

    def __init__(self, nodes: list[Node], font: float, pie: float) -> None:
        self._nodes = nodes
        self._font = font
        self._pie = pie
        self._names = {node.row: printable(node.name) for node in nodes if node.name is not None}
        self._levels = nodes[0].level
        self._name_room = _GAP + max(text_width(name, font, "italic") for name in self._names.values())

    def draw(self, axes: Axes, left: float, top: float) -> None:
        place = Affine2D().translate(left, top) + axes.transData
        self._draw_lines(axes, place)
        self._draw_pies(axes, place)
        for row, name in self._names.items():
            self._write(axes, place, name, self._levels, row, ahead=_GAP)
        for node in self._nodes:
            for label, aside in zip(numbers(node.branch), (-1, 1), strict=False):
                if label:
                    self._write(axes, place, label, node.level, node.row, ahead=-self._pie - 1, aside=aside)

    @abstractmethod
    def _point(self, level: float, row: float) -> Point: ...

    @abstractmethod
    def _heading(self, row: float) -> float:
        """The direction from the root to the leaves: radians, clockwise from the right."""

    def _draw_lines(self, axes: Axes, place: Transform) -> None:
        solid: list[list[Point]] = []
        dashed: list[list[Point]] = []
        for node in self._nodes:
            stem = [self._point(node.parent_level, node.row), self._point(node.level, node.row)]
            (dashed if node.doubtful else solid).append(stem)
            if node.name is None:
                solid.append([self._point(node.level, row) for row in self._rows_along(*node.span)])
        width = self._font / 10
        axes.add_collection(LineCollection(solid, colors=INK, linewidths=width, capstyle="projecting", transform=place))
        axes.add_collection(
            LineCollection(dashed, colors=DOUBT, linewidths=1.5 * width, linestyles=[(0, (2, 1.2))], transform=place)
        )

    def _rows_along(self, first: float, last: float) -> list[float]:
        return [first, last]

    def _draw_pies(self, axes: Axes, place: Transform) -> None:
        shapes: list[Patch] = []
        for node in self._nodes:
            if shares := node.shares():
                centre = self._point(node.level, node.row)
                shapes.append(Circle(centre, self._pie + 0.7, facecolor="white"))
                angles = np.cumsum([0, *shares]) * 360 - 90
                slices = zip(angles, angles[1:], COLOURS, strict=False)
                shapes += [Wedge(centre, self._pie, a, b, facecolor=colour) for a, b, colour in slices if b - a > 0.1]
        colours = [shape.get_facecolor() for shape in shapes]
        axes.add_collection(PatchCollection(shapes, facecolors=colours, linewidths=0, zorder=3, transform=place))

    def _write(
        self, axes: Axes, place: Transform, text: str, level: float, row: float, ahead: float, aside: int = 0
    ) -> None:
        """Along the branch and never upside down: a name ahead of its node, or a number behind it and to one side."""
        size = 0.78 * self._font if aside else self._font
        heading = self._heading(row)
        flipped = math.cos(heading) < 0
        across = aside * 0.62 * size * (-1 if flipped else 1)
        x, y = self._point(level, row)
        axes.text(
            x + ahead * math.cos(heading) - across * math.sin(heading),
            y + ahead * math.sin(heading) + across * math.cos(heading),
            text,
            size=size,
            style="normal" if aside else "italic",
            rotation=180 * flipped - math.degrees(heading),
            rotation_mode="anchor",
            ha="left" if (ahead > 0) != flipped else "right",
            va="center_baseline",
            transform=place,
            zorder=4,
        )


class _Rows(Panel):
    def __init__(self, result: Result) -> None:
        taxa = len(result.taxa)
        self._row = min(max(620 / taxa, 10), 20)
        super().__init__(lay_out(result), font=min(0.7 * self._row, 9), pie=min(0.48 * self._row, 7.5))
        room_for_a_number = 2 * self._pie + 2 * self._font
        self._step = min(max(380 / self._levels, room_for_a_number), 50)
        self.width = self._levels * self._step + self._name_room
        self.height = taxa * self._row

    def _point(self, level: float, row: float) -> Point:
        return level * self._step, (row + 0.5) * self._row

    def _heading(self, row: float) -> float:
        return 0


class _Round(Panel):
    _ROW = 8.0
    _LEAST_STEP = 10.0
    _HUB = 12.0

    def __init__(self, result: Result) -> None:
        super().__init__(lay_out(result, numbered_levels=2), font=6, pie=3.8)
        self._rows = len(self._names) + 2  # The gap shows where the ladder starts.
        self._radius = max(self._rows * self._ROW / math.tau, self._HUB + self._levels * self._LEAST_STEP)
        self.width = self.height = 2 * (self._radius + self._name_room)

    def _point(self, level: float, row: float) -> Point:
        radius = self._HUB + (self._radius - self._HUB) * level / self._levels
        heading = self._heading(row)
        return self.width / 2 + radius * math.cos(heading), self.height / 2 + radius * math.sin(heading)

    def _heading(self, row: float) -> float:
        return math.tau * ((row + 1.5) / self._rows - 0.25)

    def _rows_along(self, first: float, last: float) -> list[float]:
        return list(np.linspace(first, last, 2 + int(240 * (last - first) / self._rows)))
