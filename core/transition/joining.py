"""Join two takes by either method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from ..anatomy import detect
from ..arrays import Indices
from ..clip import Clip, concatenate
from ..errors import MotionsmithError
from ..placement import Placement, find_carriers, place
from ..resampling import resample
from ..rigs.matching import OtherSkeletonError, require_same
from .borrowing import Library
from .options import Method, TransitionOptions
from .search import Search, Weighed
from .take import Take, analyse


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
    walked: float = 0.0  # m that the bridge walks, to get to a place

    @classmethod
    def of(cls, found: Weighed, unhurried: Callable[[], Weighed] | None) -> "Join":
        """`unhurried` finds the crossing whose length is free, if this one's was set."""
        crossing, weight, needed = found.crossing, found.weight, 0
        if weight and not weight.is_possible and unhurried:
            free = unhurried()
            needed = free.crossing.frames if free.weight and free.weight.is_possible else 0
        footing = crossing.footing
        return cls(
            crossing.last,
            crossing.first,
            crossing.bridge,
            crossing.placement,
            footing.slip if footing else None,
            footing.depth if footing else None,
            weight.missing if weight else None,
            not weight or weight.is_possible,
            needed,
            found.borrowed,
            found.walked,
        )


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
    is_set = options.method is Method.NATURAL and (options.frames or delay is not None)
    free = partial(Search(carriers).best, before, after, replace(options, frames=0))
    return Join.of(
        Search(carriers, library).best(before, after, options, delay), free if is_set else None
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
