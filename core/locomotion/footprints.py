"""When each foot steps along a trajectory, and where it is put down."""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Indices, Mask, Planar
from . import feet
from .blend import Blend
from .feet import Prints
from .library import TURN_RADIUS
from .stairs import Footholds

PAUSE = 1.5  # seconds; through a shorter stop the rhythm carries on
SHIFT_TIME = 0.3  # seconds in which the weight moves over before a first step
LEAST_SPEED, LEAST_STEP, LEAST_TURN = 0.03, 0.05, 0.15  # m/s, m and radians that are worth a step
LEAST_CREEP = 1e-4  # m/s; however slowly it goes, a long way needs steps
# In steps as they would come without stairs: those that are fitted to the first tread; the fewest
# that can be; and the most that one step to the next tread may take the time of.
ADJUSTING_STEPS, LEAST_RUN_UP, SLOWEST_STEP = 5, 0.9, 2.4
FIRST_SWEEP = 0.5  # of a sweep, that is left to a paw which stands in its middle
CADENCE_TIME = 0.25  # seconds in which the rhythm changes


@dataclass(frozen=True, eq=False)
class Footsteps:
    """One foot's swings, in fractional frames, and the prints before, between and after them."""

    lifts: Floats
    lands: Floats
    prints: Prints

    def at(self, frames: Floats) -> tuple[Indices, Floats]:
        """For each frame, the print that the foot is on or last left, and how far it has swung."""
        index = np.searchsorted(self.lands, frames, side="right")
        lifts, lands = np.append(self.lifts, np.inf)[index], np.append(self.lands, 0)[index]
        airborne = frames > lifts
        swung = np.zeros(len(frames))
        swung[airborne] = (frames - lifts)[airborne] / (lands - lifts)[airborne]
        return index, swung

    def stood(self, frames: Floats) -> Floats:
        """How much of its stance is over. A long one stays at its middle."""
        usual = np.median(self.lifts[1:] - self.lands[:-1]) if len(self.lifts) > 1 else 1
        index = np.searchsorted(self.lands, frames, side="right")
        lifts, lands = np.append(self.lifts, np.inf)[index], np.append(-np.inf, self.lands)[index]
        landed = np.minimum((frames - lands) / usual, 0.5)
        leaving = 1 - (lifts - frames) / np.clip(lifts - lands, 1e-3, 2 * usual)
        return np.asarray(np.where(lifts - lands > 2 * usual, np.maximum(landed, leaving), leaving))


@dataclass(frozen=True, eq=False)
class Rhythm:
    fractions: Floats  # (frames,) of the period since left toe-off
    stepping: Floats  # (frames,): 0 at a standstill
    feet: tuple[Footsteps, ...]

    def own_phases(self) -> Floats:
        """(frames, legs): 0 as each foot lifts, and one half as it lands."""
        frames = np.arange(len(self.fractions))
        swung = np.column_stack([foot.at(frames)[1] for foot in self.feet])
        stood = np.column_stack([foot.stood(frames) for foot in self.feet])
        return np.asarray(np.where(swung > 0, swung, 1 + stood.clip(0, 1)) / 2)


def is_moving(velocities: Floats, scale: float) -> Mask:
    speed = np.hypot(velocities[..., 0], velocities[..., 2]) / scale
    moving: Mask = speed + TURN_RADIUS * abs(velocities[..., 1]) > LEAST_SPEED
    return moving


def leading_foot(velocities: Floats, scale: float, usual: int = 0) -> int:
    """A side step or a turn starts with the foot on that side."""
    leftward = (velocities[..., 2] / scale + TURN_RADIUS * velocities[..., 1]).mean()
    return int(leftward < 0) if abs(leftward) > 0.01 else usual


def find_rhythm(
    track: Planar,
    facing: Floats,
    velocities: Floats,
    blended: Blend,
    fps: float,
    scale: float,
    footholds: Footholds | None = None,
    first_foot: int = 0,
    sweeps: Floats | None = None,
) -> Rhythm:
    """The trajectory must end with enough standing for the last steps.

    An animal has `sweeps`: the (frames, legs) of metres that it can pass over a planted paw.
    """
    frames, legs = np.arange(len(track)), range(blended.feet.shape[1])
    cadence = 1 / blended.periods
    clock = np.concatenate([[0], np.cumsum(cadence[:-1] + cadence[1:])]) / (2 * fps)
    way = series.lengths_along(track) + 1e-4 * scale * frames
    phases, stepping = clock.copy(), np.zeros(len(frames))
    events: list[list[tuple[float, float, float]]] = [[] for _ in legs]  # lift, land, mid-stance

    def prints(foot: int, times: Floats) -> Prints:
        ahead, aside, splay = (
            np.interp(times, frames, blended.feet[:, foot, column])
            for column in (feet.AHEAD, feet.ASIDE, feet.SPLAY)
        )
        centres, facings = (np.interp(times, frames, values) for values in (track, facing))
        return Prints(centres, facings, ahead + 1j * aside, splay, *np.zeros((3, len(times))))

    for start, stop in _moving_spans(velocities, fps, scale):
        first = leading_foot(velocities[start : start + round(0.5 * fps)], scale, first_foot)
        first += len(legs) - 2  # an animal sets off with a foreleg
        begin = max(start + 0.05 * fps, 0.15 * fps)
        phase = clock - np.interp(begin, frames, clock - blended.feet[:, first, feet.LIFT])
        if footholds:
            middle = blended.feet[:, 0, feet.LIFT] + (1 + blended.feet[:, 0, feet.SWING]) / 2
            phase += _to_footholds(2 * (phase - middle), footholds, begin, stop, fps) / 2
        early = max(round(begin - 2 * SHIFT_TIME * fps), 0)
        phases[early:] = phase[early:]
        end = begin
        span = slice(early, stop + round(4 * fps))
        for foot in legs:
            swings = _swings(phase[span], blended.feet[span, foot], early, begin, stop)
            if sweeps is not None and len(swings):
                swings = _within_sweep(swings, way, sweeps[:, foot], start)
            if len(swings) > 1 and _is_nudge(prints(foot, swings[-2:, 2]), scale):
                swings = swings[:-1]
            events[foot] += map(tuple, swings)
            end = max(end, swings[:, 1].max(initial=0))
        rise = series.smoothstep((frames - begin) / (SHIFT_TIME * fps) + 0.9)
        stepping = np.maximum(
            stepping, rise * series.smoothstep((end - frames) / (0.4 * fps) + 0.6)
        )

    steps = tuple(
        Footsteps(lifts, lands, prints(foot, np.append(0, middles)))
        for foot in legs
        for lifts, lands, middles in [np.array(events[foot]).reshape(-1, 3).T]
    )
    return Rhythm(phases % 1, stepping, steps)


def _to_footholds(steps: Floats, holds: Footholds, begin: float, stop: int, fps: float) -> Floats:
    """What to add to a count of steps, for it to be whole at each foothold between two frames."""
    first = float(series.at(steps, begin))
    usual, fitted, is_first = [first], [first], True
    for frame, follows in zip(*holds, strict=True):
        if not begin < frame < stop:
            continue
        gone = float(series.at(steps, frame)) - usual[-1]
        if is_first and gone < LEAST_RUN_UP:
            continue
        if gone > ADJUSTING_STEPS:
            lead = gone - ADJUSTING_STEPS
            usual, fitted, gone = (
                [*usual, usual[-1] + lead],
                [*fitted, fitted[-1] + lead],
                gone - lead,
            )
        is_next = follows and not is_first and gone < SLOWEST_STEP
        count = (
            fitted[-1] + 1 if is_next else max(round(fitted[-1] + gone), np.ceil(fitted[-1] + 0.5))
        )
        usual, fitted, is_first = [*usual, usual[-1] + gone], [*fitted, count], False
    added = np.interp(np.maximum.accumulate(steps), usual, np.subtract(fitted, usual))
    return series.smooth(added, CADENCE_TIME * fps)


def _moving_spans(velocities: Floats, fps: float, scale: float) -> list[tuple[int, int]]:
    moving, spans = is_moving(velocities, scale), list[tuple[int, int]]()
    speeds = np.hypot(velocities[:, 0], velocities[:, 2]) / scale
    for start, stop in series.runs(~moving & (speeds > LEAST_CREEP)):
        moving[start:stop] = speeds[start:stop].sum() / fps > 2 * LEAST_STEP
    for start, stop in series.runs(moving):
        if spans and start - spans[-1][1] < PAUSE * fps:
            start = spans.pop()[0]
        spans.append((start, stop))
    return spans


def _swings(phase: Floats, rows: Floats, first: int, begin: float, stop: int) -> Floats:
    """(swings, 3): lift, land and mid-stance, up to the first stance that the body stops over."""
    frames = first + np.arange(len(phase))
    own = np.maximum.accumulate(phase - rows[:, feet.LIFT])
    counts = np.arange(np.ceil(np.interp(begin, frames, own) - 1e-6), own[-1])
    lifts, following = (np.interp(counts + n, own, frames) for n in (0, 1))
    lands = np.interp(counts, np.maximum.accumulate(own - rows[:, feet.SWING]), frames)
    middles = (lands + following) / 2
    needed = np.searchsorted(middles, stop) + 1
    return np.column_stack([lifts, np.maximum(lands, lifts + 1e-3), middles])[:needed]


def _within_sweep(swings: Floats, way: Floats, sweeps: Floats, start: int) -> Floats:
    """Stances are cut short where a change of pace or gait would leave a paw behind.

    Their middles are then by distance, which in a start or a stop is far from being by time.
    """
    frames, (lifts, lands, middles) = np.arange(len(way)), swings.T.copy()
    lifted, landed = np.interp(lifts[1:], frames, way), np.interp(lands[:-1], frames, way)
    halfway = (lifted + landed) / 2
    half = np.minimum(lifted - landed, np.interp(middles[:-1], frames, sweeps)) / 2
    lands[:-1], middles[:-1], lifts[1:] = (
        np.interp(halfway + n * half, way, frames) for n in (-1, 0, 1)
    )
    lifts[0] = min(
        lifts[0], np.interp(way[start] + FIRST_SWEEP * sweeps[round(lifts[0])], way, frames)
    )
    return np.column_stack([lifts, lands, middles])


def _is_nudge(pair: Prints, scale: float) -> bool:
    """Whether two prints are so alike that nobody would step from one to the other."""
    turn = np.diff(pair.facing + pair.splay)[0]
    return bool(abs(np.diff(pair.spot)[0]) < LEAST_STEP * scale and abs(turn) < LEAST_TURN)
