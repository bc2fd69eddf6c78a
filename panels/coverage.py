"""The pictures of what a library covers, from what the last analysis and bake have stored."""

from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import Floats
from . import chart
from .icons import ICONS
from .sidebar import UNIT, paragraph, width

_TITLES = {chart.TURNING: "Turning, °/s", chart.SIDEWAYS: "Sideways, m/s"}
_LEGEND = ("Library clip", "Mirrored or derived", "Last bake", "Out of range")
_LARGEST = 13  # buttons high; beyond it the pixels would show


def draw_coverage(layout: Any, context: Any, data: Any) -> None:
    coverage = read_coverage(data)
    if not len(coverage.samples):
        paragraph(layout, context, "Add clips to see which speeds they cover", "INFO")
        return
    key = tuple(values.tobytes() for values in vars(coverage).values())
    for across, title in _TITLES.items():
        icon = ICONS.get((across, key), partial(chart.chart, coverage, across))
        column = layout.column(align=True)
        column.label(text="Forward, m/s")
        column.template_icon(icon, scale=min(width(context) / UNIT, _LARGEST))
        row = column.row()
        row.alignment = "CENTER"
        row.label(text=title)
    column = layout.column(align=True)
    for name, text in zip(chart.MARKS, _LEGEND, strict=True):
        column.label(text=text, icon_value=ICONS.get(name, partial(chart.mark, name)))


def read_coverage(data: Any) -> chart.Coverage:
    """What the last bake blended, or else the clips as they were measured."""
    bake = data.last_bake
    samples = list(bake.samples) or [c for clip in data.clips if clip.action for c in clip.cycles]
    frames = np.linspace(bake.first, bake.last, len(bake.asked))
    outside = np.zeros(len(frames), bool)
    for shortfall in bake.shortfalls:
        nearest = abs(frames - (shortfall.first + shortfall.last) / 2).argmin()
        outside |= (frames >= shortfall.first) & (frames <= shortfall.last)
        outside[nearest] = True  # a short one may fall between the frames that are kept
    mirrored = np.array([sample.mirrored for sample in samples], bool)
    return chart.Coverage(_velocities(samples), mirrored, _velocities(bake.asked), outside)


def _velocities(rows: Any) -> Floats:
    return np.array([row.velocity[:] for row in rows], float).reshape(-1, 3)
