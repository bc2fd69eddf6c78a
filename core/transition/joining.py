"""Join two takes by either method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .. import series
from ..anatomy import detect
from ..arrays import Indices
from ..clip import Clip, concatenate
from ..errors import MotionsmithError
from ..placement import Placement, find_carriers, place
from ..resampling import resample
from ..rigs.matching import OtherSkeletonError, require_same
from . import published
from .borrowing import Library
from .crossing import Crossing, footing_of
from .options import Method, TransitionOptions
from .search import Search, Weighed
from .take import Take, analyse
from .weighing import weigh


@dataclass(frozen=True, eq=False)
class Join:
    last: int  # the last frame of the first clip that still plays
    first: int  # the first frame of the second clip that plays
    bridge: Clip  # from the one to the other, both included, in the first clip's space
    placement: Placement  # takes the second clip into that space
    slip: float | None  # m/s of the support foot; None without legs
    depth: float | None = None  # m: the most that the skin of a sole is below the clips' floor
    missing_force: float | None = None  # body weights that gravity and the floor cannot supply
    is_possible: bool = True  # whether that is little, or no more than the clips lack themselves
    needed_frames: int = 0  # where it is not, a length that would do, if there is one
    borrowed: str = ""  # the name of the library's take, if a stretch of one is in the bridge


def join(
    before: Take,
    after: Take,
    carriers: Indices,
    options: TransitionOptions,
    delay: int | None = None,
    library: Library | None = None,
) -> Join:
    """Bridge two takes, and place the second where the bridge ends.

    `delay` asks for the second to play so many frames later than if it followed at once.
    `library` gives takes to borrow from, by name, and is only called if they could be of use.
    """
    if options.method is Method.PUBLISHED:
        crossing = _published(before, after, carriers, options, delay)
        found = Weighed(crossing, weigh(crossing, before, after, carriers, options))
    else:
        found = Search(carriers, library).best(before, after, options, delay)
    (crossing, weight, borrowed), needed = found, 0
    is_set = options.method is Method.NATURAL and (options.frames or delay is not None)
    if weight and not weight.is_possible and is_set:
        free = Search(carriers).best(before, after, replace(options, frames=0))
        needed = free.crossing.frames if free.weight and free.weight.is_possible else 0
    footing = crossing.footing
    return Join(
        crossing.last,
        crossing.first,
        crossing.bridge,
        crossing.placement,
        footing.slip if footing else None,
        footing.depth if footing else None,
        weight.missing if weight else None,
        not weight or weight.is_possible,
        needed,
        borrowed,
    )


def _published(
    before: Take, after: Take, carriers: Indices, options: TransitionOptions, delay: int | None
) -> Crossing:
    options = replace(options, frames=options.frames or max(delay or 0, 0))
    bridge, placement = published.bridge(before, after, carriers, options)
    last, belt = len(before.clip) - 1, np.linspace(before.belt, after.belt, len(bridge) - 1)
    floors = before.floor[last], after.floor[0] + placement.shift[2]
    floor = np.interp(series.smoothstep(np.linspace(0, 1, len(bridge))), (0, 1), floors)
    return Crossing(
        last, 0, bridge, placement, floor, belt, footing_of(bridge, before, floor, belt)
    )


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
