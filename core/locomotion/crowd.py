"""Walkers give way to each other, by changing their pace and their line as little as will do.

Each in turn plans against the others' tracks, by dynamic programming over how late it is and how
far beside its route. At first those that come later count for less, so both do a share.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices, Mask, Planar, Vectors
from ..pausing import may_pause
from .itinerary import Itinerary
from .obstacles import Girth
from .polyline import FreeBeside
from .trajectory import Trajectory
from .yielding import EASING_TIME, LANE, LANES, STAGE, TICK, WAIT_COST, cheapest, eased

LAGS = np.arange(-16, 49), np.arange(-16, 225)  # ticks behind time: tried first, and in a jam
# Metres between two bodies, for humans: aimed for, liked, and the least that is left alone.
CLEAR, COMFORT, ENOUGH = 0.08, 0.3, 0.02
OTHER_FLOOR, SIDLING = 1.3, 0.6  # for a human: m between levels; m/s below which it turns less
# Costs: for a stage of each kind, and for ending late or beside its place.
NEAR_COST, TOUCH_COST, ASIDE_COST, LEFT_COST = 12.0, 400.0, 0.6, 0.02
LATE_COST, BESIDE_COST = 0.02, 30.0
FIRST_SHARE, PASSES, CAUTION = 0.6, 6, 0.05  # of another's width; m more for a human in each pass


@dataclass(frozen=True, eq=False)
class Pedestrian:
    itinerary: Itinerary
    start: int  # the frame of its first
    girth: Girth
    track: Vectors  # its trajectory's positions, in the space that all share
    yields: bool = True
    keeps_time: bool = False
    faces_ahead: bool = True
    is_free: FreeBeside | None = None


class Meeting(NamedTuple):
    """Two that still touch."""

    other: int
    frame: int
    distance: float


class _Plan(NamedTuple):
    """For each of a walker's own frames."""

    lags: Floats  # frames
    asides: Floats  # m to the left


def give_way(walkers: Sequence[Pedestrian]) -> list[tuple[Itinerary, Meeting | None]]:
    crowd = _Crowd(walkers)
    yielding = [n for n, walker in enumerate(walkers) if walker.yields]
    for number in range(PASSES):
        has_changed = False
        for n in yielding:
            may_pause()
            has_changed |= crowd.improve(n, number)
        if not has_changed and (number > 1 or not any(map(crowd.meeting, yielding))):
            break
    return [(crowd.itinerary(n), crowd.meeting(n)) for n in range(len(walkers))]


class _Crowd:
    def __init__(self, walkers: Sequence[Pedestrian]) -> None:
        self._walkers, self._fps = walkers, walkers[0].itinerary.trajectory.fps
        self._first = min(walker.start for walker in walkers)
        last = max(walker.start + len(walker.track) for walker in walkers)
        count = int((last - self._first) / self._fps / TICK) + LAGS[-1][-1] + 3 * STAGE
        self._frames = self._first + np.arange(count) * TICK * self._fps
        self._radii = np.array([walker.girth.room for walker in walkers])
        self._plans = [_Plan(*np.zeros((2, len(walker.track)))) for walker in walkers]
        self._lefts = [_lefts(vector.to_planar(w.track), w.girth.scale) for w in walkers]
        self._spots = np.zeros((len(walkers), count), np.complex64)
        self._levels = np.zeros((len(walkers), count), np.float32)
        self._boxes = np.zeros((len(walkers), 2, 2))
        self._origin = complex(vector.to_planar(walkers[0].track[0]))  # for single precision
        self._free: dict[int, Mask] = {}
        for n, plan in enumerate(self._plans):
            self._adopt(n, plan)

    def improve(self, n: int, number: int) -> bool:
        """Plan anew in that pass, if it comes too near anyone. Returns whether that helped."""
        scale, was = self._walkers[n].girth.scale, self._plans[n]
        if not (fault := self._fault(n, (ENOUGH if number else CLEAR) * scale)):
            return False
        widths = self._radii + self._radii[n] + (CLEAR + CAUTION * max(number - 1, 0)) * scale
        if not number:
            later = [m > n and walker.yields for m, walker in enumerate(self._walkers)]
            widths[later] *= FIRST_SHARE
        self._adopt(n, self._planned(n, widths, LAGS[number > 1]))
        if number and self._fault(n, ENOUGH * scale) >= fault:
            self._adopt(n, was)
        return self._plans[n] is not was

    def meeting(self, n: int) -> Meeting | None:
        others, gaps = self._gaps(n)
        if gaps.min(initial=0) >= -CLEAR * self._walkers[n].girth.scale:  # shoulders may brush
            return None
        row, tick = np.unravel_index(gaps.argmin(), gaps.shape)
        distance = gaps[row, tick] + self._radii[n] + self._radii[others[row]]
        return Meeting(int(others[row]), round(self._frames[tick]), float(distance))

    def itinerary(self, n: int) -> Itinerary:
        walker, (lags, asides) = self._walkers[n], self._plans[n]
        if not (lags.any() or asides.any()):
            return walker.itinerary
        usual, scale = walker.itinerary.trajectory, walker.girth.scale
        spots, facing = vector.to_planar(usual.positions), usual.facing
        shifts = asides * _lefts(spots, scale)
        if walker.faces_ahead:
            pace = abs(series.rate(spots, usual.fps))
            turns = np.arctan(series.rate(asides, usual.fps) / np.maximum(pace, SIDLING * scale))
            facing = facing + series.smooth(turns, EASING_TIME * usual.fps / 2)
        bent = Trajectory(usual.fps, usual.positions + vector.from_planar(shifts), facing)
        own = np.arange(len(usual))
        frames = own + lags
        played = np.interp(np.arange(np.ceil(frames[-1] - 1e-6) + 1), frames, own)
        return walker.itinerary.retimed(bent.at(played), frames)

    def _adopt(self, n: int, plan: _Plan) -> None:
        walker, self._plans[n] = self._walkers[n], plan
        frames = walker.start + np.arange(len(walker.track)) + plan.lags
        spots = vector.to_planar(walker.track) - self._origin + plan.asides * self._lefts[n]
        self._spots[n] = np.interp(self._frames, frames, spots)
        self._levels[n] = np.interp(self._frames, frames, walker.track[:, 2])
        self._boxes[n] = [(part.min(), part.max()) for part in (spots.real, spots.imag)]

    def _near(self, n: int, reach: float) -> Indices:
        """The others whose tracks come within that of its own, at any time."""
        (low, high), (own_low, own_high) = self._boxes.transpose(2, 0, 1), self._boxes[n].T
        reaches = (self._radii + self._radii[n] + reach)[:, None]
        is_near = ((low < own_high + reaches) & (high > own_low - reaches)).all(1)
        is_near[n] = False
        return np.flatnonzero(is_near)

    def _gaps(self, n: int) -> tuple[Indices, Floats]:
        """Others, and (others, ticks) of room between the bodies."""
        scale = self._walkers[n].girth.scale
        others = self._near(n, CLEAR * scale)
        gaps = abs(self._spots[others] - self._spots[n]) - (
            self._radii[others, None] + self._radii[n]
        )
        gaps[abs(self._levels[others] - self._levels[n]) > OTHER_FLOOR * scale] = np.inf
        return others, gaps

    def _fault(self, n: int, wanted: float) -> float:
        return float((np.maximum(wanted - self._gaps(n)[1], 0) ** 2).sum())

    def _planned(self, n: int, widths: Floats, lags: Indices) -> _Plan:
        walker, fps = self._walkers[n], self._fps
        scale, count, stage = walker.girth.scale, len(walker.track), STAGE * TICK * fps
        lags = np.zeros(1, int) if walker.keeps_time else lags
        asides = np.arange(-LANES, LANES + 1) * LANE * scale
        frames = np.arange(int((count - 1) / stage) + 2) * stage
        costs = self._nearness(n, frames, widths, lags, asides)
        costs[0, lags >= 0] = (
            costs[0, lags >= 0].cumsum(0) / STAGE
        )  # it stands there until it starts
        costs[0] += np.where(lags < 0, np.inf, WAIT_COST * lags)[:, None]
        costs[-1] += LATE_COST * abs(lags)[:, None]
        costs += (ASIDE_COST * (asides / scale) ** 2 + LEFT_COST * (asides > 0)).astype(np.float32)
        costs += np.where(self._free_lanes(n, frames, asides), 0, TOUCH_COST * 10)[:, None]

        def stages(first: float, last: float) -> slice:
            return slice(int(first / stage), int(np.ceil(last / stage)) + 1)

        on_line, in_clip = np.zeros(count, bool), np.zeros(count, bool)
        is_rigid = np.zeros(len(frames), bool)
        for halt in walker.itinerary.halts:
            on_line[halt.arrival : halt.departure + 1] = True
            in_clip[halt.clip_start : halt.clip_end] = True
            costs[stages(halt.arrival, halt.departure), :, asides != 0] = np.inf
            is_rigid[stages(halt.clip_start, halt.clip_end)] |= halt.clip_end > halt.clip_start
        for end in 0, -1:  # two that share a place stand side by side
            others = np.delete(abs(self._spots[:, end] - self._spots[n, end]) - widths, n)
            beside = BESIDE_COST * abs(asides) / scale
            is_taken = others.min() < 0 or self._plans[n].asides[end]
            costs[end] += beside if is_taken else np.where(asides, np.inf, 0)
        for frame in walker.itinerary.deadlines:
            costs[min(round(frame / stage), len(frames) - 1), lags != 0] = np.inf

        gone = abs(np.diff(np.interp(frames, np.arange(count), vector.to_planar(walker.track))))
        rows, columns = cheapest(costs, gone / scale, is_rigid)
        late = eased(lags[rows] * TICK * fps, frames, in_clip, walker.itinerary.deadlines, fps)
        aside = series.smooth(
            np.interp(np.arange(count), frames, asides[columns]), EASING_TIME * fps
        )
        return _Plan(
            late, aside * (1 - series.envelope(1.0 * on_line, EASING_TIME * fps / 2).clip(0, 1))
        )

    def _free_lanes(self, n: int, frames: Floats, asides: Floats) -> Mask:
        """(stages, lanes): those with nothing in the way, from the route out."""
        if (walker := self._walkers[n]).is_free is None:
            return np.ones((len(frames), len(asides)), bool)
        if n not in self._free:
            around = (frames[:, None] + frames[1] * np.array([-0.33, 0, 0.33])).ravel()
            own, rows = (
                walker.itinerary.trajectory,
                around.round().astype(int).clip(0, len(walker.track) - 1),
            )
            spots = vector.to_planar(own.positions)
            lanes = spots[rows, None] + _lefts(spots, walker.girth.scale)[rows, None] * asides
            free = (
                walker.is_free(own.positions[rows], lanes)
                .reshape(len(frames), -1, len(asides))
                .all(1)
            )
            free[:, LANES] = True
            for side in free[:, LANES:], free[:, LANES::-1]:
                np.logical_and.accumulate(side, 1, out=side)
            self._free[n] = free
        return self._free[n]

    def _nearness(
        self, n: int, frames: Floats, widths: Floats, lags: Indices, asides: Floats
    ) -> Floats:
        """(stages, lags, lanes): the cost of the others, over the half stages before and after."""
        walker, scale = self._walkers[n], self._walkers[n].girth.scale
        comfort, own = (COMFORT - CLEAR) * scale, np.arange(len(walker.track))
        moments = frames[:, None] + frames[1] * np.array([-0.5, 0, 0.5])
        spots = np.interp(moments, own, vector.to_planar(walker.track) - self._origin)
        turns = np.exp(-1j * np.angle(np.interp(moments, own, self._lefts[n])))  # left becomes real
        ticks = ((walker.start + moments - self._first) / (TICK * self._fps)).round().astype(int)
        others, last = self._near(n, comfort + 2 * asides[-1]), len(self._frames) - 1

        rough = self._spots[others][:, (ticks[:, 1:2] + lags[:: STAGE // 2]).clip(0, last)]
        slack = abs(np.diff(rough)).max(-1, initial=0) + abs(np.diff(spots)).max(1)
        slack = slack * 1.5 if len(lags) > 1 else slack + 2 * scale
        reach = widths[others, None] + comfort + asides[-1] + slack
        rows, stages = np.nonzero(abs(rough - spots[:, 1:2]).min(-1) < reach)
        who, when = others[rows, None, None], (ticks[stages, None] + lags[:, None]).clip(0, last)
        seen = (self._spots[who, when] - spots[stages, None]) * turns[stages, None]
        limit = widths[who[..., 0]] + comfort
        matters = (seen.imag.min(-1) < limit) & (seen.imag.max(-1) > -limit)
        matters &= abs(seen.real).min(-1) < limit + asides[-1]
        levels = series.at(walker.track[:, 2], frames)[stages, None]
        matters &= abs(self._levels[who[..., 0], when[..., 1]] - levels) < OTHER_FLOOR * scale
        pairs, lag = np.nonzero(matters)

        seen = seen[pairs, lag].astype(np.complex64)
        squares = np.minimum(*(_passing(seen[:, k], seen[:, k + 1], asides) for k in (0, 1)))
        depth = (widths[who[pairs, 0]].astype(np.float32) - np.sqrt(squares)) / np.float32(scale)
        each = (
            NEAR_COST * np.maximum(depth + (COMFORT - CLEAR), 0) ** 2
            + TOUCH_COST * np.maximum(depth, 0) ** 2
        )
        cells = (stages[pairs] * len(lags) + lag)[:, None] * len(asides) + np.arange(len(asides))
        total = np.bincount(cells.ravel(), each.ravel(), len(frames) * len(lags) * len(asides))
        return total.reshape(len(frames), len(lags), -1).astype(np.float32)


def _passing(starts: Planar, ends: Planar, asides: Floats) -> Floats:
    """(segments, asides): squared distances from points on the real axis."""
    way = (ends - starts)[:, None]
    x, y = starts.real[:, None] - asides.astype(np.float32), starts.imag[:, None]
    shares = (-(x * way.real + y * way.imag) / (abs(way) ** 2 + 1e-9)).clip(0, 1)
    return np.asarray((x + way.real * shares) ** 2 + (y + way.imag * shares) ** 2)


def _lefts(spots: Planar, scale: float) -> Planar:
    """The unit direction to the left of a track, also where it stands."""
    marks, reach = series.lengths_along(spots), 3 * LANE * scale
    ahead, behind = (np.interp(marks + way * reach, marks, spots) for way in (1, -1))
    return np.asarray(1j * np.exp(1j * np.angle(ahead - behind)))
