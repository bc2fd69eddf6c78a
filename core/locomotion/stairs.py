"""Stairs and slopes along a route: how fast they are taken, and where the feet go on them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices, Mask, Vectors
from ..contact.soles import Soles
from .feet import Prints
from .polyline import Polyline
from .trajectory import Ground

# Lengths are metres, for a human.
LEAST_RISER, SURVEY_STEP, HALVINGS = 0.035, 0.08, 5
SHORTEST_STEP, LONGEST_TREAD = 0.17, 0.75  # a deeper tread takes more than one foot
FROM_EDGE = 0.25  # the middle of a foot, before and after a lone step
TOE_ROOM, EDGE_ROOM = 0.015, 0.035  # from a riser at least; and from any edge, where there is room
PRINT_REACH = 0.3  # beyond a foot, within which edges are looked for
USUAL_SPEED, STEP_RATE, DOWN_RATE = 1.3, 1.75, 1.08  # m/s; steps/s up at that; times as many down
BRISKEST_STEP = 0.26  # seconds; quicker than that, a tread is left out
UPHILL, DOWNHILL = (2.2, 0.6, 1), (1.5, 0, 1)  # polynomials of the grade that divide the speed
GRADE_REACH = 0.7


class Risers(NamedTuple):
    """Sudden changes of level along some lines."""

    lines: Indices
    places: Floats  # as fractional indices of a line's points
    before: Floats  # the heights on either side
    after: Floats

    @property
    def rises(self) -> Floats:
        return np.asarray(self.after - self.before)


def find_risers(lines: Vectors, ground: Ground, scale: float) -> Risers:
    """Along (lines, points, 3). Halving a stretch makes a slope's rise small, but not a step's."""
    heights = ground(lines)
    rows, starts = np.nonzero(abs(np.diff(heights)) > LEAST_RISER * scale)
    low, before, after = starts.astype(float), heights[rows, starts], heights[rows, starts + 1]
    origins, steps = lines[rows, starts], lines[rows, starts + 1] - lines[rows, starts]
    for half in 0.5 ** np.arange(1, HALVINGS + 1):
        middle = ground(origins + steps * (low + half - starts)[:, None])
        is_later = abs(after - middle) > abs(middle - before)
        low = low + half * is_later
        before, after = np.where(is_later, middle, before), np.where(is_later, after, middle)
    found = Risers(rows, low + half / 2, before, after)
    return Risers(*(each[abs(found.rises) > LEAST_RISER * scale] for each in found))


def risers_along(line: Polyline, ground: Ground, scale: float) -> tuple[Floats, Floats]:
    """Their marks and rises. The line lies on the ground."""
    marks = np.linspace(0, line.length, int(line.length / (SURVEY_STEP * scale)) + 2)
    risers = find_risers(line.at(marks).points[None], ground, scale)
    return series.at(marks, risers.places), risers.rises


def paced(line: Polyline, ground: Ground, speed: float, scale: float) -> tuple[Polyline, Floats]:
    """Slower on slopes; and at each point, the m/s that give one tread a step on stairs."""
    edges, rises = risers_along(line, ground, scale)
    slopes = line.points[:, 2] - np.append(0, rises.cumsum())[np.searchsorted(edges, line.marks)]
    reach = GRADE_REACH * scale
    around = np.linspace(0.5, 1.5, 5)[:, None] * reach  # the median ignores a point on an edge
    ahead, behind = (np.interp(line.marks + way * around, line.marks, slopes) for way in (1, -1))
    grade = np.median((ahead - behind) / (2 * around), axis=0)
    effort = np.where(grade > 0, np.polyval(UPHILL, grade), np.polyval(DOWNHILL, -grade))

    limits, rate = np.full(len(grade), np.inf), (speed / scale**0.5 / USUAL_SPEED) ** 0.4
    rate = min(STEP_RATE * rate, 0.8 / BRISKEST_STEP) / scale**0.5
    for start, tread, rise in zip(edges, np.diff(edges), rises, strict=False):
        if 0 < tread < LONGEST_TREAD * scale:
            step = tread * np.ceil(SHORTEST_STEP * scale / tread)
            near = abs(line.marks - start - tread / 2) < tread / 2 + 0.6 * step
            limits[near] = np.minimum(limits[near], step * rate * (1 if rise > 0 else DOWN_RATE))
    return replace(line, paces=line.paces / effort), limits


class Footholds(NamedTuple):
    """When a foot is to be in the middle of its stance."""

    frames: Floats
    follows: Mask  # whether it is just one step after the one before


def find_footholds(
    positions: Vectors, ahead: Floats, ground: Ground, fps: float, scale: float
) -> Footholds:
    """One on each tread, and one at each end of a landing.

    `ahead` is how far along the track the middle of a standing foot is from the body.
    """
    track = Polyline.of(positions)
    edges, _ = risers_along(track, ground, scale)
    depths = np.diff(edges, prepend=-np.inf, append=np.inf)
    marks: list[tuple[float, bool]] = []
    for n, edge in enumerate(edges):
        before, after = depths[n : n + 2]
        inset = min(FROM_EDGE * scale, before / 2, after / 2)
        if before >= LONGEST_TREAD * scale:
            marks.append((edge - inset, False))
        marks.append((edge + (inset if after >= LONGEST_TREAD * scale else after / 2), True))

    reached, frames = np.maximum.accumulate(track.marks + ahead), np.arange(len(positions))
    kept: list[tuple[float, float, bool]] = [(-np.inf, -np.inf, False)]
    for mark, follows in marks:
        frame = float(np.interp(mark, reached, frames))
        is_apart = frame - kept[-1][0] > BRISKEST_STEP * scale**0.5 * fps
        if is_apart and mark - kept[-1][1] > SHORTEST_STEP * scale and mark < reached[-1]:
            kept.append((frame, mark, follows))
    found = np.array(kept)[1:]
    return Footholds(found[:, 0], found[:, 2] > 0)


def on_treads(prints: Prints, ground: Ground, soles: Soles, scale: float) -> tuple[Prints, Mask]:
    """Those near an edge moved wholly onto the tread that their middle is on; and which they are.

    A foot that is too long for its tread overhangs the lower one.
    """
    (heel, tip), direction = soles.extent, np.exp(1j * (prints.facing + prints.splay))
    half, middles = (tip - heel) / 2, prints.spot + direction * (heel + tip) / 2
    reach = half + PRINT_REACH * scale
    along = np.linspace(-reach, reach, int(2 * reach / (SURVEY_STEP * scale)) + 2)
    sides = 1j * np.array([-1, 1]) * abs(soles.outline[0][..., 1]).max()
    level = ground(vector.from_planar(middles, prints.level))
    lines = middles[:, None, None] + direction[:, None, None] * (sides[:, None] + along)
    risers = find_risers(
        vector.from_planar(lines, level[:, None, None]).reshape(-1, len(along), 3), ground, scale
    )

    shifts, near = np.zeros(len(level)), np.zeros(len(level), bool)
    for row in np.unique(risers.lines // len(sides)):
        own = risers.lines // len(sides) == row
        edges, rises = series.at(along, risers.places[own]), risers.rises[own]
        is_ahead = abs(risers.before[own] - level[row]) < abs(risers.after[own] - level[row])
        is_wall = is_ahead == (rises > 0)
        bounds = edges + np.where(is_ahead, -1, 1) * (half + TOE_ROOM * scale * is_wall)
        low, high = bounds[~is_ahead].max(initial=-np.inf), bounds[is_ahead].min(initial=np.inf)
        if low <= high:
            room = min(EDGE_ROOM * scale, (high - low) / 2)
            shifts[row] = np.clip(0, low + room, high - room)
        else:
            walls = bounds[is_wall & np.isin(bounds, (low, high))]
            shifts[row] = walls.mean() if len(walls) else (low + high) / 2
        near[row] = (abs(edges - shifts[row]) < half + 2 * EDGE_ROOM * scale).any()
    return replace(
        prints, offset=prints.offset + shifts * np.exp(1j * prints.splay), level=level
    ), near


def climbs(prints: Prints, ground: Ground, scale: float) -> Floats:
    """From each print to the next: the m that steps take it up, apart from any slope."""
    ends = vector.from_planar(prints.spot, prints.level)
    lines = ends[:-1, None] + np.diff(ends, axis=0)[:, None] * np.linspace(0, 1, 9)[:, None]
    risers = find_risers(lines, ground, scale)
    return np.asarray(np.bincount(risers.lines, risers.rises, len(ends)), float)
