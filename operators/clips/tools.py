"""What each clip tool makes of one action."""

import math

import numpy as np

from ...core import body, vector
from ...core.cleanup import cleaning
from ...core.cleanup.locking import add_travel
from ...core.cleanup.looping import make_loop
from ...core.cleanup.options import CleanUpOptions, LoopOptions
from ...core.cleanup.roughness import Roughness
from ...core.contact.footing import support_slip
from ...core.errors import MotionsmithError
from ..common.wording import counted
from ..scene.rigs.roles import require_legs
from .deriving import Made, Source

_SEEN_TILT, _SEEN_WAY = math.radians(0.1), 0.03  # the last is of a leg
_SUPPORTED = 20  # percent of its frames, on which even a sprint has a foot down
_IN_PLACE, _GOES = 0.5, 0.15  # of a leg: the farthest that its hips stray; the least of a travel


def cleaned(options: CleanUpOptions, source: Source, name: str) -> Made:
    clip, anatomy = source.clip, source.anatomy
    if not (anatomy.is_biped or options.smooth):
        raise MotionsmithError(
            "It moves no pair of legs, so it can only be smoothed: switch that on"
        )
    result = cleaning.clean(clip, anatomy, source.carriers, options)
    roughness = Roughness.of(clip, result.clip, anatomy)
    figures = ["acceleration {:.1f} to {:.1f} m/s²".format(*roughness.jolt)]
    figures += [f"spikes on {counted(result.spikes, 'frame')}"] * bool(result.spikes)
    if roughness.off_floor is not None:
        figures.append("off the floor {:.1f} to {:.1f} cm".format(*100 * roughness.off_floor))
    if roughness.slip is not None:
        figures.append("foot slip {:.1f} to {:.1f} cm/s".format(*100 * roughness.slip))
    figures += [f"untilted by {math.degrees(result.tilt):.1f}°"] * (result.tilt > _SEEN_TILT)
    ways = [
        abs(np.diff(vector.to_planar(body.pelvis(each.world, anatomy))[[0, -1]]))[0]
        for each in (clip, result.clip)
    ]
    if abs(ways[1] - ways[0]) > _SEEN_WAY * anatomy.size:
        figures.append("travel {:.2f} to {:.2f} m".format(*ways))
    if not anatomy.is_biped:
        figures.append("only smoothed, since it is not a biped's whole body")
    elif roughness.off_floor is None:
        figures.append("it never stands on the floor")
    return Made(source.keyed(result.clip, name), ", ".join(figures))


def looped(
    options: LoopOptions, ends: tuple[int | None, int | None], source: Source, name: str
) -> Made | None:
    """Where one of its `ends` is given, the other is the action's."""
    start, end, span = int(source.frames[0]), int(source.frames[-1]), None
    if ends != (None, None):
        first, last = (
            usual if frame is None else frame
            for frame, usual in zip(ends, (start, end), strict=True)
        )
        if not start <= first < last <= end:
            raise MotionsmithError(
                f"Frames {first} to {last} are not a range of it: choose from {start} to {end}"
            )
        span = first - start, last - start
    loop = make_loop(source.clip, source.anatomy, source.carriers, options, span, source.roots)
    if loop is None:
        return None
    result = source.keyed(loop.clip, name, loop.first)
    points = loop.clip[np.array([0, -1])].world.positions[
        :, source.anatomy.skeleton.subtree(source.anatomy.hips)
    ]
    gap = vector.length(np.diff(points - points[:, :1], axis=0)).max()
    pace = f", {loop.speed:.2f} m/s" + " left out" * options.in_place if loop.speed else ""
    frames = f"frames {start + loop.first} to {start + loop.last}"
    return Made(result, f"{frames}, ends apart {100 * loop.gap:.1f} to {100 * gap:.1f} cm{pace}")


def travelling(source: Source, name: str) -> Made:
    if source.is_partial:
        raise MotionsmithError("It does not move the legs: flatten it with what plays beneath it")
    clip, anatomy = source.clip, require_legs(source.anatomy, source.reader.object.name)
    track = vector.to_planar(body.pelvis(clip.world, anatomy))
    if (gone := abs(track - track[0]).max()) > _IN_PLACE * anatomy.size:
        raise MotionsmithError(
            f"It travels {gone:.1f} m already: use Clean Up to make its feet hold"
        )
    moved = add_travel(clip, anatomy, source.roots) if len(clip) > cleaning.FEWEST_FRAMES else clip
    way = vector.to_planar(body.pelvis(moved.world, anatomy))
    if abs(way - track).max() < _GOES * anatomy.size:
        raise MotionsmithError("Its feet go nowhere: choose a walk or a run in place")
    slips = 100 * np.array([support_slip(each.world, anatomy, clip.fps) for each in (clip, moved)])
    before, after = slips[:, slips[1] <= np.percentile(slips[1], _SUPPORTED)].mean(1)
    speed = abs(way[-1] - way[0]) / clip.seconds
    return Made(
        source.keyed(moved, name), f"{speed:.2f} m/s, planted foot {before:.1f} to {after:.1f} cm/s"
    )
