"""Seams with a clip that lies, sits, kneels or crawls. Getting down is getting up, backwards."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from ... import vector
from ...arrays import Floats, Indices
from ...clip import Clip
from ...contact.capsules import Capsules
from ...contact.detect import Contacts
from ..crossing import Crossing
from ..ends import end_of
from ..options import MotionClass, TransitionOptions
from ..seams import is_pinned
from ..take import Take
from . import postures
from .cuts import calmest, most_alike, on_floor_of
from .layout import End
from .lying import Lying, find_lying
from .route import find_route
from .supports import IS_HIPS
from .work import Floorwork, work

OnFeet: TypeAlias = Callable[[Take, Take, TransitionOptions], Crossing]

HURRY, RUNNING = 0.8, (1.5, 3.0)  # of the time, for a body that is to run at these m/s
BACKING = -0.4  # m/s ahead, below which a body rises onto its rear foot
RISE_TIME = 0.75  # seconds of the rise, in which the steps may take over
FEET_TIME, SPEED_TIME = 0.7, 0.3  # seconds that those usually take, and more for each m/s
SLOWEST = 1.6  # times its own length: the rest of a long seam is spent on the feet
SHORTEST, STEP_TIME = 0.17, 2.0  # seconds; then for the root of a mean metre
SINKING_TIME, SETTLING_TIME = 0.3, 0.95  # seconds more for a creeping body to lie; and in all
MOST_TWIST = np.radians(65)  # by which a route may miss the heading of a clip that stays in place
FEWEST_FRAMES = 3  # for each move


def cross_floor(
    before: Take, after: Take, carriers: Indices, options: TransitionOptions, on_feet: OnFeet
) -> Iterator[Crossing]:
    """The quickest first. None if both are on their feet, or if the seam is too short for this."""
    start, end = find_lying(before, len(before.clip) - 1, -1), find_lying(after, 0, 1)
    if is_fixed := bool(start or end) and is_pinned(before, after, options):
        options = replace(options, align=False)
    if start and end:
        yield from _staying_down(before, after, carriers, options, is_fixed)
        if is_fixed:  # it may lie elsewhere, or another way round
            yield from _up_and_down(before, after, carriers, options, on_feet)
    elif start:
        for last, done, rising, rest in _rises(before, after, carriers, options):
            steps = on_feet(rising, after, rest)
            count = len(done.clip) - len(rising.clip) + steps.last + 1
            down = Crossing.along(done.clip[:count], rising.floor[0], done.footing)
            yield replace(down.then(steps, carriers), last=last)
    elif end:
        for last, done, rising, rest in _rises(after[::-1], before[::-1], carriers, options):
            steps = on_feet(before, replace(rising[::-1], turn=after.turn), rest)
            down = Crossing.along(done.clip[::-1][steps.first :], rising.floor[0], done.footing)
            yield replace(steps.then(down, carriers), first=len(after.clip) - 1 - last)


def _up_and_down(
    before: Take, after: Take, carriers: Indices, options: TransitionOptions, on_feet: OnFeet
) -> Iterator[Crossing]:
    half = replace(options, frames=options.frames // 2)
    ways = _rises(before, after, carriers, half), _rises(after[::-1], before[::-1], carriers, half)
    for (last, up, rising, _), (first, down, sinking, _) in islice(zip(*ways, strict=False), 1):
        frames = options.frames and max(options.frames - len(up.clip) - len(down.clip) + 2, 1)
        steps = on_feet(rising, sinking[::-1], replace(options, frames=frames))
        count = len(up.clip) - len(rising.clip) + steps.last + 1
        crossing = Crossing.along(up.clip[:count], rising.floor[0], up.footing).then(
            steps, carriers
        )
        lying = Crossing.along(down.clip[::-1][steps.first :], sinking.floor[0], down.footing)
        yield replace(crossing.then(lying, carriers), last=last, first=len(after.clip) - 1 - first)


def _rises(
    low: Take, upright: Take, carriers: Indices, options: TransitionOptions
) -> Iterator[tuple[int, Floorwork, Take, TransitionOptions]]:
    """Each a cut, the way up from it, the end of that as a take, and options for the steps."""
    fps, capsules = low.clip.fps, upright.capsules
    low = replace(low, given_capsules=capsules)
    lying = calmest(low, options)
    if not (lying := lying and on_floor_of(lying, upright.floor_at(0, 1), low, options)):
        return
    early = slice(round(FEET_TIME * fps))
    ahead = vector.to_planar(upright.velocity[early]) * np.exp(-1j * upright.course.facing[early])
    speed = complex(ahead.mean()) / low.anatomy.scale
    goal = postures.RISING_BACK if speed.real < BACKING else postures.RISING
    first, second, *others = route = find_route(lying.posture, lying.side, goal, None)
    routes = [route, [first, first._replace(seconds=SETTLING_TIME), second, *others]]
    if creeps := lying.posture.is_lying and not lying.resting[IS_HIPS].any():
        route[1] = second._replace(seconds=second.seconds + SINKING_TIME)
    for stages in routes[: 1 + creeps]:
        seconds = np.array([stage.seconds for stage in stages[1:]])
        seconds *= np.interp(abs(speed), RUNNING, (1, HURRY))
        if options.frames:
            usual = seconds.sum() + FEET_TIME + SPEED_TIME * abs(speed)
            seconds *= min(options.frames / fps / usual, SLOWEST)
        if (lengths := _frames(seconds, fps)).min() < FEWEST_FRAMES:
            return
        done = work(capsules, stages, lengths, _end(low, lying, -1), None, carriers)
        rising = _on_both_feet(
            done.clip[-min(round(RISE_TIME * fps), int(lengths[-1]) + 1) :], capsules, lying.floor
        )
        if options.frames:  # nothing is cut from the rise then, so that the frames add up
            rest = replace(options, frames=max(options.frames - int(lengths.sum()), 1))
            yield lying.frame, done, replace(rising, leeway=0.0), rest
        else:
            yield lying.frame, done, rising, options


def _on_both_feet(clip: Clip, capsules: Capsules, floor: float) -> Take:
    anatomy, soles, planted = (
        capsules.build.anatomy,
        capsules.build.soles,
        np.ones((len(clip), 2), bool),
    )
    heights = soles.heights(clip.world, anatomy) - floor
    contacts = Contacts(planted, planted, np.full(len(clip), floor), heights, 0j, soles)
    return Take(clip, anatomy, contacts, MotionClass.PLANE, capsules, RISE_TIME)


def _staying_down(
    before: Take, after: Take, carriers: Indices, options: TransitionOptions, is_fixed: bool
) -> Iterator[Crossing]:
    capsules, fps, scale = before.capsules, before.clip.fps, before.anatomy.scale
    after = replace(after, given_capsules=capsules)
    last, first, apart = most_alike(before, after, capsules, options)
    start = find_lying(before, last, -1) or find_lying(before, len(before.clip) - 1, -1)
    end = find_lying(after, first, 1) or find_lying(after, 0, 1)
    if not (start and end):
        return
    start = on_floor_of(start, start.floor, before, options) or start
    end = on_floor_of(end, start.floor, after, options) or end
    ends = _end(before, start, -1), _end(after, end, 1)
    routes = [find_route(start.posture, start.side, end.posture, end.side)]
    if len(routes[0]) == 2:
        direct = max(routes[0][1].seconds, SHORTEST, STEP_TIME * np.sqrt(apart / scale))
        routes[0][1] = routes[0][1]._replace(seconds=direct)
    if routes[0][0].posture is routes[0][1].posture:  # or it settles into that posture on the way
        routes.append([routes[0][0], *[routes[0][0]._replace(seconds=SETTLING_TIME)] * 2])
    if is_fixed:
        there = find_route(start.posture, start.side, postures.KNEELING, None)
        if postures.KNEELING not in (start.posture, end.posture):
            routes.append(
                [*there, *find_route(postures.KNEELING, there[-1].side, end.posture, end.side)[1:]]
            )
        turn = np.exp(1j * (start.heading - end.heading))
        routes = [
            each
            for each in routes
            if abs(np.angle(turn * np.exp(1j * sum(s.turn for s in each)))) < MOST_TWIST
        ]
    for stages in routes:
        seconds = np.array([stage.seconds for stage in stages[1:]])
        if options.frames:
            seconds *= options.frames / fps / seconds.sum()
        if (lengths := _frames(seconds, fps)).min() >= FEWEST_FRAMES:
            done = work(capsules, stages, lengths, *ends, carriers, is_fixed)
            floor = np.linspace(start.floor, end.floor + done.placement.shift[2], len(done.clip))
            along = Crossing.along(done.clip, floor, done.footing)
            yield replace(along, last=start.frame, first=end.frame, placement=done.placement)


def _end(take: Take, lying: Lying, inwards: int) -> End:
    return End(end_of(take.clip, lying.frame, inwards, take.anatomy.size), lying)


def _frames(seconds: Floats, fps: float) -> Indices:
    return np.diff((seconds.cumsum() * fps).round().astype(int), prepend=0)
