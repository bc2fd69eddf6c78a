"""Join two takes by either method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .. import series
from ..anatomy import detect
from ..arrays import Indices, Mask, Planar
from ..body import legs_of
from ..clip import Clip, concatenate
from ..contact.footing import measure_footing
from ..errors import MotionsmithError
from ..placement import Placement, find_carriers, place
from ..resampling import resample
from ..rigs.matching import OtherSkeletonError, require_same
from . import natural, published
from .options import Method, TransitionOptions
from .plan import Plan, choose_plan
from .take import Take, analyse


@dataclass(frozen=True, eq=False)
class Join:
    last: int  # the last frame of the first clip that still plays
    first: int  # the first frame of the second clip that plays
    bridge: Clip  # from the one to the other, both included, in the first clip's space
    placement: Placement  # takes the second clip into that space
    slip: float | None  # m/s of the support foot; None without legs
    depth: float | None = None  # m: the most that the skin of a sole is below the clips' floor


def join(
    before: Take,
    after: Take,
    carriers: Indices,
    options: TransitionOptions,
    delay: int | None = None,
) -> Join:
    """Bridge two takes, and place the second where the bridge ends.

    `delay` asks for the second to play so many frames later than if it followed at once.
    """
    planted = None
    if options.method is Method.PUBLISHED:
        options = replace(options, frames=options.frames or max(delay or 0, 0))
        last, first = len(before.clip) - 1, 0
        bridge, placement = published.bridge(before, after, carriers, options)
        belt: Planar = np.linspace(before.belt, after.belt, len(bridge) - 1)
    else:
        plan = choose_plan(before, after, options, delay)
        last, first = plan.last, plan.first
        bridge, placement, drift = natural.bridge(before, after, plan, carriers, options)
        belt = np.diff(drift) * bridge.fps
        if options.plant_feet and before.anatomy.foot_skin:
            planted = _planned(plan, bridge, len(before.anatomy.legs))
    if before.contacts is None:
        return Join(last, first, bridge, placement, None)
    anatomy, soles = before.anatomy, before.contacts.soles
    floors = before.floor[last], after.floor[first] + placement.shift[2]
    floor = np.interp(series.smoothstep(np.linspace(0, 1, len(bridge))), (0, 1), floors)[:, None]
    footing = measure_footing(
        legs_of(bridge, anatomy), anatomy, soles, floor, bridge.fps, planted, belt
    )
    return Join(last, first, bridge, placement, footing.slip, footing.depth)


def join_clips(clips: Sequence[Clip], options: TransitionOptions | None = None) -> Clip:
    """One after another, with transitions between, on the skeleton and at the rate of the first."""
    if not clips:
        raise MotionsmithError("There are no clips to join: give one or more")
    skeleton, fps = clips[0].skeleton, clips[0].fps
    for number, clip in enumerate(clips, 1):
        try:
            require_same(clip.skeleton, skeleton)
        except OtherSkeletonError as error:
            raise MotionsmithError(
                f"Clip {number} has another skeleton than the first, where {error}: retarget it"
            ) from error
    clips = [replace(resample(clip, fps), skeleton=skeleton) for clip in clips]
    anatomy = detect(skeleton)
    carriers = find_carriers(clips, anatomy)
    parts, first, placement = [], 0, Placement()
    for before, after in pairwise(analyse(clip, anatomy) for clip in clips):
        joined = join(before, after, carriers, options or TransitionOptions())
        played = concatenate(before.clip[first : joined.last], joined.bridge[:-1])
        parts.append(place(played, placement, carriers))
        first, placement = joined.first, placement @ joined.placement
    return concatenate(*parts, place(clips[-1][first:], placement, carriers))


def _planned(plan: Plan, bridge: Clip, legs: int) -> Mask:
    """(frames, legs): when each foot is meant to be down."""
    times, down = np.arange(len(bridge)) / bridge.fps, np.zeros((len(bridge), legs), bool)
    for stance in plan.stances:
        down[:, stance.foot] |= (times >= stance.land) & (times <= stance.lift)
    return down
