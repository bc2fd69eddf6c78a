"""Seams that have a walk or a wait in their middle: to get to a place, or to fill the time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Indices
from ..clip import Clip, concatenate
from ..contact.masses import Masses
from ..placement import Placement, moving_joints, place
from ..skeleton import Pose
from ..stations import Station, Walker
from .crossing import Crossing, by_way_of, footing_of
from .floor.lying import find_lying
from .options import TransitionOptions
from .search import Search, Weighed
from .take import STANDING_SPEED, Take, analyse
from .weighing import weigh

UNDER_WAY, UPRIGHT, PACE_TIME = 0.5, 0.7, 0.3  # m/s for a human; of a leg; seconds to judge by
TRIAL_TIME, CUTTING_TIME = 2.0, 0.9  # seconds: of a walk to try a seam on, and to cut a walk in
SETTING_OFF = 0.7  # seconds: the least from a stand into a walk, and back
LEAST_RUN = 2.0  # seconds of the way, for which it is worth keeping up a run
EASY_TEMPO, MOST_TEMPO, FASTER = 1.1, 1.25, 1.35  # of playing a walk; from one speed to the next
CALM_SPEED, LONGEST_CALM = 0.12, 2.0  # m/s of a human's joints; seconds that a wait repeats
SWAY_TIME = 0.6  # seconds that smooth a gait's sway away


class TooLateError(Exception):
    def __init__(self, frames: int) -> None:
        super().__init__(frames)
        self.frames = frames


class _Way(NamedTuple):
    stations: tuple[Station, Station]
    speed: float
    floors: tuple[float, float]
    entering: int  # frames from the end of the first clip to the first station
    spent: int  # those, and the frames from the second station to the start of the second clip


@dataclass(frozen=True, eq=False)
class Passage:
    search: Search
    before: Take
    after: Take
    options: TransitionOptions
    walker: Callable[[], Walker]

    def walk(self, delay: int | None) -> Weighed:
        """To `after` where it is. Raises TooLateError if nobody could be there by the `delay`."""
        walker, fixed = self.walker(), replace(self._free, align=False)
        way = self._way(self._cruising_speed(), _pace(self.before, -1) > 0)
        way = way if delay is None else self._timed(way, delay)
        frames = walker.frames(*way.stations, way.speed) if delay is None else delay - way.spent
        walk = walker.between(*way.stations, way.speed, way.floors, frames)
        # A way down or up that is given its length cannot choose its cut in the walk.
        lies = [
            delay is not None and find_lying(*end)
            for end in ((self.before, len(self.before.clip) - 1, -1), (self.after, 0, 1))
        ]
        first, last = walk.first * bool(lies[0]), walk.last if lies[1] else len(walk.clip)
        middle = self._as_take(walk.clip)[first : last + 1]
        entering = None if delay is None else way.entering - walk.first + first
        into = self.search.polished(self.before, middle, fixed, entering).crossing
        found = self._leaving(into, middle[into.first :], fixed, delay)
        return found._replace(walked=abs(way.stations[1].spot - way.stations[0].spot))

    def fill(self, delay: int) -> Weighed | None:
        """It waits where either clip is at rest, and else walks on. None if it can do neither."""
        frames = delay + round(2 * TRIAL_TIME * self.before.clip.fps)
        if waiting := _waiting(self.before, -1, frames) or _waiting(self.after, 1, frames):
            middle = waiting
        elif (pace := _pace(self.before, -1)) and not self.before.belt:
            slowest, _, fastest = self.walker().speeds
            middle = self._trial(float(np.clip(pace, slowest, fastest)), frames)[0]
        else:
            return None
        into = self.search.polished(self.before, middle, self._free).crossing
        middle = middle[into.first :].placed(into.placement, self.search.carriers)
        left = delay - into.delay(self.before) - into.first
        usual = self.search.made(middle[: max(left, 2)], self.after, self._free).frames
        if (kept := left - usual + self._reach // 2) < self._reach:
            return None
        return self._leaving(into, middle[: kept + 1], self._free, delay)

    @property
    def _free(self) -> TransitionOptions:
        return replace(self.options, frames=0, borrow=False)

    @property
    def _reach(self) -> int:
        return round(CUTTING_TIME * self.before.clip.fps)

    def _leaving(
        self, into: Crossing, middle: Take, options: TransitionOptions, delay: int | None
    ) -> Weighed:
        """`middle` begins where `into` ends."""
        carriers = self.search.carriers
        if delay is not None:
            delay -= into.delay(self.before) + into.first + len(middle.clip) - 1
        out = self.search.polished(middle, self.after, options, delay).crossing
        crossing = by_way_of(into, middle, out, carriers)
        if crossing.footing and not (self.before.belt or self.after.belt):
            walked = footing_of(crossing.bridge, middle, crossing.floor, crossing.belt)
            assert walked
            crossing = replace(crossing, footing=replace(crossing.footing, depth=walked.depth))
        return Weighed(
            crossing, weigh(crossing, self.before, self.after, carriers, options, middle)
        )

    def _cruising_speed(self) -> float:
        _, usual, fastest = self.walker().speeds
        way = abs(vector.to_planar(self.after.pelvis[0] - self.before.pelvis[-1]))
        paces = [pace for pace in (_pace(self.before, -1), _pace(self.after, 1)) if pace] or [usual]
        kept_up = min(max(paces), fastest)
        return float(kept_up if kept_up < usual or way > LEAST_RUN * kept_up else usual)

    def _timed(self, way: _Way, delay: int) -> _Way:
        """At a speed that about takes the time. With too much of that, it stops and waits."""
        slowest, _, fastest = self.walker().speeds

        def hurry(way: _Way, speed: float) -> float:
            return self.walker().frames(*way.stations, speed) / max(delay - way.spent, 1)

        is_passing = all(station.moves for station in way.stations)
        if hurry(way, way.speed) < 1 / EASY_TEMPO and is_passing:
            speed = max(way.speed * hurry(way, way.speed), slowest)
            way = self._way(speed, True)
            way = (
                way
                if hurry(way, speed) > 1 / MOST_TEMPO
                else self._way(self._cruising_speed(), False)
            )
        tried, speed = [way], way.speed
        while hurry(tried[-1], speed) > EASY_TEMPO and speed < fastest:
            speed = min(speed * FASTER, fastest)
            tried.append(self._way(speed, way.stations[0].moves))

        def lacking(way: _Way) -> int:
            return (
                int(np.ceil(self.walker().frames(*way.stations, way.speed) / MOST_TEMPO))
                + way.spent
                - delay
            )

        if (
            lacking(
                way := min(tried, key=lambda each: (lacking(each) > 0, hurry(each, each.speed)))
            )
            > 0
        ):
            raise TooLateError(min(map(lacking, tried)))
        return way

    def _way(self, speed: float, starts_moving: bool) -> _Way:
        """From and to where free seams would have the walk begin and end."""
        aligned, frames = replace(self._free, align=True), round(TRIAL_TIME * self.before.clip.fps)
        moves = starts_moving, _pace(self.after, 1) > 0
        trials = {each: self._trial(speed * each, frames) for each in set(moves)}
        (first, starts), (last, ends) = trials[moves[0]], trials[moves[1]]
        into = self.search.made(self.before, first, aligned)
        out = self.search.made(last, self.after, aligned)
        least = round(SETTING_OFF * self.before.clip.fps)
        entering = (
            into.delay(self.before) + into.first + max(least - into.frames, 0) * (not moves[0])
        )
        return _Way(
            (
                starts[into.first].placed(into.placement),
                ends[out.last].placed(out.placement.inverse),
            ),
            speed,
            (self.before.floor_at(into.last, -1), self.after.floor_at(out.first, 1)),
            entering,
            entering + max(out.frames, least * (not moves[1])) - out.first,
        )

    def _trial(self, speed: float, frames: int) -> tuple[Take, list[Station]]:
        """Away from both clips, or it would be taken to share an origin with one."""
        clip, stations = self.walker().straight(speed, frames, float(self.before.floor[-1]))
        farthest = max(self.before.pelvis[-1, 1], self.after.pelvis[0, 1])
        away = Placement(0.0, (0.0, float(farthest + 10 * self.before.anatomy.size), 0.0))
        take = self._as_take(place(clip, away, body.hip_mover(self.before.anatomy)))
        return take, [station.placed(away) for station in stations]

    def _as_take(self, walk: Clip) -> Take:
        clip = _like_neighbours(walk, self.before, self.after, self.search.carriers)
        take = analyse(clip, self.before.anatomy, capsules=self.before.given_capsules)
        return replace(take, leeway=CUTTING_TIME)


def _like_neighbours(walk: Clip, before: Take, after: Take, carriers: Indices) -> Clip:
    """All that the walk leaves alone, such as a fist, goes over from one clip to the other.

    What carries their travel goes along with the body.
    """
    anatomy, skeleton, mover = before.anatomy, walk.skeleton, body.hip_mover(before.anatomy)
    ends = [
        place(
            take.clip[np.array([cut])],
            Placement.taking(take.pelvis[cut] * (1, 1, 0), np.zeros(3), -take.course.facing[cut]),
            carriers,
        )
        for take, cut in ((before, -1), (after, 0))
    ]
    between = concatenate(*ends).at(series.smoothstep(np.linspace(0, 1, len(walk))))
    facing = np.unwrap(np.angle(body.facing(walk.world, anatomy)))
    track = np.column_stack([body.pelvis(walk.world, anatomy)[:, :2], 0 * facing, facing])
    track = series.smooth_within_ends(track, SWAY_TIME * walk.fps)
    turns, own = quat.about(vector.Z, track[:, 3:]), between.world_of(carriers)
    carried = Pose(
        quat.mul(turns, own.rotations), quat.rotate(turns, own.positions) + track[:, None, :3]
    )
    between = between.with_world(carriers, carried)

    posed = moving_joints([walk], anatomy.size)
    posed[
        skeleton.with_ancestors([*anatomy.spine, *(j for limb in anatomy.limbs for j in limb)])
    ] = True
    posed &= np.isin(np.arange(len(skeleton)), skeleton.subtree(int(mover[0])))
    return replace(
        between,
        rotations=np.where(posed[:, None], walk.rotations, between.rotations),
        translations=np.where(posed[:, None], walk.translations, between.translations),
    ).with_world(mover, walk.world_of(mover))


def _pace(take: Take, inwards: int) -> float:
    """m/s beside its cut, if it walks or runs ahead there; else 0."""
    near = slice(None, None, inwards)
    count, anatomy = max(round(PACE_TIME * take.clip.fps), 1), take.anatomy
    ahead = vector.to_planar(take.velocity) * np.exp(-1j * take.course.facing)
    pace, height = ahead[near][:count].mean(), (take.pelvis[:, 2] - take.floor)[near][:count].min()
    goes = (
        pace.real > max(UNDER_WAY * anatomy.scale, abs(pace.imag))
        and height > UPRIGHT * anatomy.size
    )
    return float(pace.real * goes)


def _waiting(take: Take, inwards: int, frames: int) -> Take | None:
    """Its calm frames beside the cut, to and fro; None if it is not at rest there."""
    near = take[::inwards][: round(LONGEST_CALM * take.clip.fps) + 1]
    scale, fps = take.anatomy.scale, take.clip.fps
    if (
        vector.length(take.velocity[0 if inwards > 0 else -1]) > STANDING_SPEED * scale / 2
        or take.belt
    ):
        return None
    points = near.seen.world.positions[:, Masses.of(take.anatomy).joints]
    is_calm = vector.length(series.rate(points, fps)).mean(1) < CALM_SPEED * scale
    reach = max(int(np.argmin([*is_calm, False])) - 1, 0)
    swings = np.arange(frames + 1) / max(reach, fps / 2)  # never faster than the clip itself
    clip = near.clip.at(reach * np.sin(swings) ** 2)
    waiting = analyse(clip, take.anatomy, capsules=take.given_capsules)
    return replace(waiting, leeway=CUTTING_TIME)
