"""The sheet's shape: two flat parts, and the generalised cone between the thumbs.

The cone is a curve on the unit sphere about the tip. Each ruling is put at the arc length that
equals its angle in the flat sheet, which stretches nothing.
"""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Indices, Planar, Vectors
from ..pausing import may_pause
from .crack import Crack
from .hands import Hand, thumb_ahead
from .meshing import GROWTH, Spacing
from .outline import cross, nearest

WIDEST = 1.4  # radians from the crack's heading to either side of the cone
EASIEST_ANGLE = 2.1  # of the cone: at any squeeze, its walls are least steep at about this
EASY_SQUEEZE = 0.3  # of the cone's angle
NARROWEST, SWAY_LENGTH = 0.6, 0.08  # radians of the cone; the share of the crack that steers it
MOST_SQUEEZE = 1.0  # radians; with more the walls would stand upright, so the paper slips instead
FINEST, CRACK_GROWTH = (
    0.0015,
    0.9,
)  # metres between vertices beside the crack; per distance from it
CHORD = 0.29  # radians that the cone may bend over an edge; its strain is a 24th of the square
STEPS = 0.06, 0.15  # the least and the most that an edge in it has of its distance from the tip
_BEHIND = 1.9  # radians from the heading, beyond which the crack is surely open
_LEAST_SHADOW = 0.02  # of a facet's area
_CURVE = np.linspace(0, 1, 129)


@dataclass(frozen=True, eq=False)
class Cones:
    """A row for each frame. Angles are from the heading, and the left hand's side is negative."""

    tips: Planar
    headings: Planar
    sides: Floats  # (frames, 2): the cone's two straight edges in the flat sheet
    turns: Floats  # (frames, 2): of the left part and the right, anticlockwise


def find_cones(crack: Crack, hands: tuple[Hand, Hand], scale: float) -> Cones:
    tips = series.at(crack.points, crack.reached)
    # The cone sways with the line of the tear, not with its every tooth.
    steady = series.smooth(crack.headings, SWAY_LENGTH * len(crack.points))
    headings = np.exp(1j * np.angle(series.at(steady, crack.reached)))
    left, right = (np.angle(thumb_ahead(hand, tips, headings, scale) / headings) for hand in hands)

    turns = np.column_stack([hands[0].turn, -hands[1].turn])
    opening = np.maximum(turns[:, 0] - turns[:, 1], 0)
    squeeze = np.minimum(opening, MOST_SQUEEZE)
    turns = turns.mean(1, keepdims=True) + np.multiply.outer(squeeze / 2, (1, -1))
    # Paper slips from under a thumb rather than bend too tightly.
    wanted = ((right - left) ** 4 + (squeeze / EASY_SQUEEZE) ** 4) ** 0.25
    half = np.clip(wanted, NARROWEST, EASIEST_ANGLE) / 2
    middle = np.clip((left + right) / 2, half - WIDEST, WIDEST - half)
    return Cones(tips, headings, middle[:, None] + np.multiply.outer(half, (-1, 1)), turns)


def spacing_for(crack: Crack, cones: Cones, scale: float, resolution: float) -> Spacing:
    torn = crack.points[: int(crack.reached[-1]) + 2 : 2]
    # Between frames the tip passes every point of the crack, but only frames are seen.
    frames = np.unique(np.linspace(0, len(cones.tips) - 1, 150).astype(int))
    _, distinct = np.unique((crack.reached[frames] / 3).astype(int), return_index=True)
    frames = np.append(frames[distinct], frames[-1])
    axes = cones.headings[frames] * np.exp(1j * cones.sides[frames].mean(1))
    widths, squeezes = np.diff(cones.sides[frames])[:, 0], -np.diff(cones.turns[frames])[:, 0]
    curvatures = 12 * np.sqrt(squeezes / widths + 0.01) / widths
    steps, halves = np.clip(CHORD / curvatures, *STEPS), widths / 2 + 0.06

    def needed(points: Planar) -> Floats:
        sizes: Floats = CRACK_GROWTH * nearest(points, torn)[1]
        for tip, axis, half, step in zip(cones.tips[frames], axes, halves, steps, strict=True):
            may_pause()
            offsets = (points - tip) / axis
            outside = np.maximum(abs(offsets.imag) * np.cos(half) - offsets.real * np.sin(half), 0)
            sizes = np.minimum(sizes, step * abs(offsets) + GROWTH * outside)
        return sizes

    return Spacing(FINEST * scale, resolution, needed)


def arch(flat_angles: Floats, squeezes: Floats, bend: float) -> tuple[Floats, Floats]:
    """(frames, samples) azimuths from 0 and elevations: two Hermite curves that meet at the top.

    Their height is found by bisection, so that their length on the sphere is the flat angle.
    """
    rising = 1 - abs(2 * _CURVE - 1)
    bump = series.smoothstep(rising)
    half = bump + bend * rising * (1 - rising) * (1 - 2 * rising)
    shares = np.where(_CURVE < 0.5, half, 2 - half) / 2
    azimuths = np.multiply.outer(flat_angles - squeezes, shares)
    low, high = np.zeros(len(squeezes)), np.full(len(squeezes), 1.55)
    for _ in range(32):
        height = (low + high) / 2
        short = arc_lengths(azimuths, np.multiply.outer(height, bump))[:, -1] < flat_angles
        low, high = np.where(short, height, low), np.where(short, high, height)
    return azimuths, np.multiply.outer(low * (squeezes > 0), bump)


def arc_lengths(azimuths: Floats, elevations: Floats) -> Floats:
    across = np.diff(azimuths) * np.cos((elevations[:, 1:] + elevations[:, :-1]) / 2)
    steps = np.hypot(across, np.diff(elevations))
    return np.column_stack([np.zeros(len(steps)), steps.cumsum(1)])


def shape(
    flat: Planar, on_left: Floats, cones: Cones, held: Floats, pulls: Planar, bend: float
) -> Vectors:
    """(frames, vertices, 3), in single precision.

    `held` is 1 until the pieces part. As it falls to 0 the cone springs flat, and each piece
    keeps its turn by itself and moves by its column of the (frames, 2) `pulls`.
    """
    bent = cones.turns * held[:, None]
    azimuths, elevations = arch(np.diff(cones.sides)[:, 0], bent[:, 0] - bent[:, 1], bend)
    lengths = arc_lengths(azimuths, elevations)
    piece = np.where(on_left, 0, 1)
    positions = np.zeros((len(held), len(flat), 3), np.float32)
    for frame, out in enumerate(positions):
        may_pause()
        tip, heading, (low, high) = cones.tips[frame], cones.headings[frame], cones.sides[frame]
        offsets = flat - tip
        angles = np.angle(offsets / heading)
        left = np.where(abs(angles) > _BEHIND, on_left, angles < low)
        moved = offsets * np.where(left, *np.exp(1j * bent[frame]))

        inside = np.flatnonzero((angles >= low) & (angles <= high))
        azimuth, elevation = (
            np.interp(angles[inside] - low, lengths[frame], curve[frame])
            for curve in (azimuths, elevations)
        )
        radii = abs(offsets[inside])
        moved[inside] = (
            radii * np.cos(elevation) * heading * np.exp(1j * (low + bent[frame, 0] + azimuth))
        )
        out[inside, 2] = radii * np.sin(elevation)
        if held[frame] < 1:
            moved = moved * np.exp(1j * (cones.turns - bent)[frame])[piece] + pulls[frame, piece]
        out[:, 0], out[:, 1] = (moved + tip).real, (moved + tip).imag
    return positions


def lean_back(positions: Vectors, flat: Planar, triangles: Indices) -> None:
    """In one frame, nudge any facet that overhangs; a chord across a steep wall can, by a hair."""
    raised = triangles[(positions[:, 2] > 0)[triangles].any(1)]
    least = _LEAST_SHADOW * _doubled_areas(flat[raised])
    for _ in range(20):
        may_pause()
        corners = (positions[:, 0] + 1j * positions[:, 1])[raised]
        missing = least - _doubled_areas(corners)
        if not len(over := np.flatnonzero(missing > 0)):
            return
        outward = 1j * (np.roll(corners[over], 1, 1) - np.roll(corners[over], -1, 1))
        moves = outward * ((missing + least)[over] / (abs(outward) ** 2).sum(1))[:, None]
        np.add.at(positions[:, 0], raised[over], moves.real)
        np.add.at(positions[:, 1], raised[over], moves.imag)


def _doubled_areas(corners: Planar) -> Floats:
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
