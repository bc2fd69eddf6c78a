"""Seams that have a walk or a wait in their middle: to get to a place, or to fill the time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Indices
from ..clip import Clip, concatenate
from ..contact.masses import Masses
from ..placement import Placement, moving_joints, place
from ..skeleton import Pose
from ..stations import Station, Walker
from .crossing import Crossing, by_way_of, footing_of
from .options import TransitionOptions
from .search import Search, Weighed
from .take import STANDING_SPEED, Take, analyse
from .weighing import weigh

UNDER_WAY, UPRIGHT, PACE_TIME = 0.5, 0.7, 0.3  # m/s for a human; of a leg; seconds to judge by
TRIAL_TIME, CUTTING_TIME = 2.0, 0.9  # seconds: of a walk to try a seam on, and to cut a walk in
LEAST_RUN = 2.0  # seconds of the way, for which it is worth keeping up a run
CALM_SPEED, LONGEST_CALM = 0.12, 2.0  # m/s of a human's joints; seconds that a wait repeats
SWAY_TIME = 0.6  # seconds that smooth a gait's sway away


class TooLateError(Exception):
    def __init__(self, frames: int) -> None:
        super().__init__(frames)
        self.frames = frames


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
        speed = self._cruising_speed()
        moves = [_pace(self.before, -1) > 0, _pace(self.after, 1) > 0]
        start, end, spent, floors = self._stations(speed, moves)
        wait = 0
        if delay is not None:
            slowest = walker.speeds[0] if all(moves) else speed
            if walker.frames(start, end, slowest) < delay - spent:  # time enough to stand about
                moves[0] &= not all(moves)
            else:
                speed = self._speed_for(start, end, delay - spent)
            start, end, spent, floors = self._stations(speed, moves)
            wait = delay - spent - walker.frames(start, end, speed)
            if wait < 0 or all(moves):
                speed, wait = self._speed_for(start, end, delay - spent), 0
                if (late := walker.frames(start, end, speed) - delay + spent) > 1:
                    raise TooLateError(late)
        walk = walker.between(start, end, speed, floors, wait)
        middle = self._as_take(walk.clip)
        into = self.search.made(self.before, middle, fixed)
        found = self._leaving(into, middle[into.first :], fixed, delay)
        return found._replace(walked=abs(end.spot - start.spot))

    def fill(self, delay: int) -> Weighed | None:
        """It waits where either clip is at rest, and else walks on. None if it can do neither."""
        frames = delay + round(2 * TRIAL_TIME * self.before.clip.fps)
        if waiting := _waiting(self.before, -1, frames) or _waiting(self.after, 1, frames):
            middle = waiting
        elif pace := _pace(self.before, -1):
            slowest, _, fastest = self.walker().speeds
            middle = self._trial(float(np.clip(pace, slowest, fastest)), frames)[0]
        else:
            return None
        into = self.search.made(self.before, middle, self._free)
        middle = middle[into.first :].placed(into.placement, self.search.carriers)
        left = delay - into.delay(self.before) - into.first
        usual = self.search.made(middle[: max(left, 2)], self.after, self._free).frames
        if (kept := left - usual + self._reach // 2) < self._reach:
            return None
        return self._leaving(into, middle[: kept + 1], self._free, delay)

    @property
    def _free(self) -> TransitionOptions:
        return replace(self.options, frames=0)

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
        out = self.search.best(middle, self.after, replace(options, borrow=False), delay).crossing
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

    def _speed_for(self, start: Station, end: Station, frames: int) -> float:
        slow, _, fast = self.walker().speeds
        for _ in range(9):
            speed = (slow + fast) / 2
            is_late = self.walker().frames(start, end, speed) > frames
            slow, fast = (speed, fast) if is_late else (slow, speed)
        return fast

    def _stations(
        self, speed: float, moves: list[bool]
    ) -> tuple[Station, Station, int, tuple[float, float]]:
        """Where free seams would have the walk begin and end; their delay; the floors there."""
        aligned, frames = replace(self._free, align=True), round(TRIAL_TIME * self.before.clip.fps)
        trials = {each: self._trial(speed * each, frames) for each in set(moves)}
        (first, starts), (last, ends) = trials[moves[0]], trials[moves[1]]
        into = self.search.made(self.before, first, aligned)
        out = self.search.made(last, self.after, aligned)
        start, end = (
            starts[into.first].placed(into.placement),
            ends[out.last].placed(out.placement.inverse),
        )
        spent = into.delay(self.before) + into.first + out.frames - out.first
        return (
            start,
            end,
            spent,
            (self.before.floor_at(into.last, -1), self.after.floor_at(out.first, 1)),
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
