"""Where to cut a clip that is on the floor, and where that floor is."""

from dataclasses import replace

import numpy as np

from ... import body, quat, series, vector
from ...arrays import Floats, Indices
from ...contact.capsules import SUPPORTS, Capsules
from ..options import TransitionOptions
from ..plan import leeway
from ..take import Take
from .lying import Lying, find_lying

SAME_FLOOR, SUNK, OTHER_LEVEL = 0.09, 0.5, 0.25  # m for a human
UNLIKE, STIR_COST = 0.1, 4.0  # m between poses; and what a m/s at their cuts adds to that
TRIM_COST = 0.1  # m/s of the joints, that a second cut off is worth
LOOK_AHEAD = 0.2  # seconds for which a velocity counts as a distance


def on_floor_of(lying: Lying, other: float, take: Take, options: TransitionOptions) -> Lying | None:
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


def calmest(take: Take, options: TransitionOptions) -> Lying | None:
    """Near its end, where the fewest limbs are under way."""
    end, fps = len(take.clip) - 1, take.clip.fps
    frames = np.arange(end - leeway(take, options), end + 1)
    best = int(frames[(_stir(take)[frames] + TRIM_COST * (end - frames) / fps).argmin()])
    last, found = find_lying(take, end, -1), find_lying(take, best, -1)
    return found if found and last and found.posture is last.posture else last


def most_alike(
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
        own = np.hstack([points - take.pelvis[:, None], series.rate(points, fps) * LOOK_AHEAD])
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
