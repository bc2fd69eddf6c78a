"""Seams with a clip that lies, sits, kneels or crawls. Getting down is getting up, backwards."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Floats, Indices
from ..contact.capsules import SUPPORTS, Capsules
from ..contact.detect import Contacts
from . import postures
from .crossing import Crossing
from .ends import end_of
from .floorwork import End, Floorwork, work
from .lying import Lying, find_lying
from .options import MotionClass, TransitionOptions
from .plan import leeway
from .route import find_route
from .seams import is_pinned
from .supports import IS_HIPS
from .take import Take

OnFeet: TypeAlias = Callable[[Take, Take, TransitionOptions], Crossing]

HURRY, RUNNING = 0.8, (1.5, 3.0)  # of the time, for a body that is to run at these m/s
BACKING = -0.4  # m/s ahead, below which a body rises onto its rear foot
RISE_TIME = 0.75  # seconds of the rise, in which the steps may take over
FEET_TIME, SPEED_TIME = 0.7, 0.3  # seconds that those usually take, and more for each m/s
SLOWEST = 1.6  # times its own length: the rest of a long seam is spent on the feet
SHORTEST, STEP_TIME, REACH_TIME = 0.17, 2.0, 0.4  # seconds; then for the root of a mean metre
SAME_FLOOR, SUNK, OTHER_LEVEL = 0.09, 0.2, 0.25  # m for a human
TRIM_COST = 0.1  # m/s of the joints, that a second cut off is worth
SINKING_TIME, SETTLING_TIME = 0.3, 0.95  # seconds more for a creeping body to lie; and in all
UNLIKE, STIR_COST = 0.1, 4.0  # m between poses; and what a m/s at their cuts adds to that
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
    elif start and (found := _rise(before, after, carriers, options)):
        last, done, rising, rest = found
        steps = on_feet(rising, after, rest)
        count = len(done.clip) - len(rising.clip) + steps.last + 1
        down = Crossing.along(done.clip[:count], rising.floor[0], done.footing)
        yield replace(down.then(steps, carriers), last=last)
    elif end and (found := _rise(after[::-1], before[::-1], carriers, options)):
        last, done, rising, rest = found
        steps = on_feet(before, rising[::-1], rest)
        down = Crossing.along(done.clip[::-1][steps.first :], rising.floor[0], done.footing)
        yield replace(steps.then(down, carriers), first=len(after.clip) - 1 - last)


def _rise(
    low: Take, upright: Take, carriers: Indices, options: TransitionOptions
) -> tuple[int, Floorwork, Take, TransitionOptions] | None:
    """The cut, the way up from it, the end of that as a take, and the options for the steps."""
    anatomy, fps, capsules = low.anatomy, low.clip.fps, upright.capsules
    low = replace(low, given_capsules=capsules)
    if not (lying := _calmest(low, options)):
        return None
    if not (lying := _on_floor_of(lying, upright.floor_at(0, 1), low, options)):
        return None
    early = slice(round(FEET_TIME * fps))
    ahead = vector.to_planar(upright.velocity[early]) * np.exp(-1j * upright.course.facing[early])
    speed = complex(ahead.mean()) / anatomy.scale
    goal = postures.RISING_BACK if speed.real < BACKING else postures.RISING
    stages = find_route(lying.posture, lying.side, goal, None)
    seconds = np.array([s.seconds for s in stages[1:]]) * np.interp(abs(speed), RUNNING, (1, HURRY))
    if lying.posture.is_lying and not lying.resting[IS_HIPS].any():
        seconds[0] += SINKING_TIME
    if options.frames:
        share = options.frames / fps / (seconds.sum() + FEET_TIME + SPEED_TIME * abs(speed))
        seconds *= min(share, SLOWEST)
    if (lengths := _frames(seconds, fps)).min() < FEWEST_FRAMES:
        return None
    done = work(capsules, stages, lengths, _end(low, lying, -1), None, carriers)

    clip = done.clip[-min(round(RISE_TIME * fps), int(lengths[-1]) + 1) :]
    soles, floor = capsules.build.soles, np.full(len(clip), lying.floor)
    planted = np.ones((len(clip), 2), bool)
    contacts = Contacts(
        planted, planted, floor, soles.heights(clip.world, anatomy) - lying.floor, 0j, soles
    )
    rising = Take(
        clip, anatomy, contacts, MotionClass.PLANE, capsules, RISE_TIME * (not options.frames)
    )
    if options.frames:  # nothing is cut from the rise then, so that the frames add up
        options = replace(options, frames=max(options.frames - int(lengths.sum()), 1))
    return lying.frame, done, rising, options


def _staying_down(
    before: Take, after: Take, carriers: Indices, options: TransitionOptions, is_fixed: bool
) -> Iterator[Crossing]:
    capsules, fps, scale = before.capsules, before.clip.fps, before.anatomy.scale
    after = replace(after, given_capsules=capsules)
    last, first, apart = _most_alike(before, after, capsules, options)
    start = find_lying(before, last, -1) or find_lying(before, len(before.clip) - 1, -1)
    end = find_lying(after, first, 1) or find_lying(after, 0, 1)
    if not (start and end):
        return
    start = _on_floor_of(start, start.floor, before, options) or start
    end = _on_floor_of(end, start.floor, after, options) or end
    ends = _end(before, start, -1), _end(after, end, 1)
    routes = [find_route(start.posture, start.side, end.posture, end.side)]
    if len(routes[0]) == 2:
        direct = max(routes[0][1].seconds, SHORTEST, STEP_TIME * np.sqrt(apart / scale))
        routes[0][1] = routes[0][1]._replace(seconds=direct)
    if routes[0][0].posture is routes[0][1].posture:  # or it settles into that posture on the way
        routes.append([routes[0][0], *[routes[0][0]._replace(seconds=SETTLING_TIME)] * 2])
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


def _on_floor_of(
    lying: Lying, other: float, take: Take, options: TransitionOptions
) -> Lying | None:
    """A lying skin shows its floor only roughly. None if it must stay high above the `other`."""
    anatomy, skin = take.anatomy, take.anatomy.foot_skin
    if not options.align and lying.floor - other > OTHER_LEVEL * take.capsules.scale:
        return None  # it swims or flies
    known = [other] * bool(skin or not options.align)
    if skin and skin.stands:
        known.insert(0, skin.resting_floor(anatomy.skeleton) + take.capsules.ball_height)
    size = take.capsules.scale
    near = (each for each in known if -SUNK * size < lying.floor - each < SAME_FLOOR * size)
    return replace(lying, floor=next(near, lying.floor))


def _stir(take: Take) -> Floats:
    """(frames,): the mean speed of its limbs, for a human."""
    points = take.clip.world.positions[:, take.capsules.joints]
    return np.asarray(
        vector.length(series.rate(points, take.clip.fps)).mean(1) / take.anatomy.scale
    )


def _calmest(take: Take, options: TransitionOptions) -> Lying | None:
    """Near its end, where the fewest limbs are under way."""
    end, fps = len(take.clip) - 1, take.clip.fps
    frames = np.arange(end - leeway(take, options), end + 1)
    best = int(frames[(_stir(take)[frames] + TRIM_COST * (end - frames) / fps).argmin()])
    last, found = find_lying(take, end, -1), find_lying(take, best, -1)
    return found if found and last and found.posture is last.posture else last


def _most_alike(
    before: Take, after: Take, capsules: Capsules, options: TransitionOptions
) -> tuple[int, int, float]:
    """The cuts, and the root mean square distance between the parts of the two bodies there."""
    end, fps = len(before.clip) - 1, before.clip.fps
    lasts, firsts = (
        np.arange(end - leeway(before, options), end + 1),
        np.arange(leeway(after, options) + 1),
    )

    def features(take: Take, frames: Indices) -> Floats:
        world = take.clip.world
        points = capsules.centres(world)[:, capsules.supports[:, 0]]
        own = np.hstack([points - take.pelvis[:, None], series.rate(points, fps) * REACH_TIME / 2])
        undo = quat.about(vector.Z, -np.angle(body.facing(world, take.anatomy)))
        return quat.rotate(undo[frames, None], own[frames]).reshape(len(frames), -1)

    apart = (
        vector.length(features(before, lasts)[:, None] - features(after, firsts))
        / len(SUPPORTS) ** 0.5
    )
    trimmed = (end - lasts[:, None] + firsts) / fps * before.anatomy.scale
    # Where limbs must be set down anew anyway, it is best that the others are at rest.
    busy = np.add.outer(_stir(before)[lasts], _stir(after)[firsts]) * np.minimum(
        apart, UNLIKE * before.anatomy.scale
    )
    i, j = np.unravel_index(
        (apart + STIR_COST * busy + TRIM_COST * trimmed / 5).argmin(), apart.shape
    )
    return int(lasts[i]), int(firsts[j]), float(apart[i, j])
