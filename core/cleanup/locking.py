"""Stopping feet from sliding: by correcting the travel first, and the legs second."""

from dataclasses import replace

import numpy as np

from .. import quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Mask, Planar
from ..clip import Clip
from ..contact.build import Build
from ..contact.clear import lift_feet, lift_toes
from ..contact.detect import Contacts, find_contacts
from ..contact.flooring import HOVER, NEARLY_FLAT, drift_of, on_floor
from ..contact.plant import easing
from ..contact.strides import strides_of
from ..laps import thrice
from .levelling import LEAST_STEP
from .support import Support

# For a human: m higher, and m/s faster, at which a foot is the less likely to bear the body.
HIGHER, FASTER = 0.015, 0.25
LEAST_AGREEMENT = 0.5  # of one foot, for quick changes to be followed in full
TRAVEL_TIME, FLOOR_TIME = 0.35, 0.3  # seconds
LOST_TRAVEL_TIME = 0.1  # in place of the first, in a take that has lost its feet
SLAP_TIME, LONGEST_SLAP = 0.05, 0.35  # seconds: a longer while on a heel is meant
QUICKEST_TIME, MOST_SURGE = 0.03, 0.1  # seconds, and of its speed, that added travel varies by
MOST_LOCKED = 0.35  # m for a human, of sliding in one stance
ON_FLOOR, LEAST_SLIDE = 0.04, 0.015  # m, and m/s, for a human


def sliding(clip: Clip, anatomy: Anatomy, support: Support, seconds: float) -> Planar:
    """(frames - 1,): the smooth m/s at which the ground would have to move beneath its feet."""
    scale, fps = anatomy.scale, clip.fps
    contacts = replace(support.contacts, belt=0j)
    speeds = drift_of(clip.world, anatomy, contacts, fps) * fps
    heights = np.maximum(support.soles[1:], support.soles[:-1])
    stands = support.stands[1:] & support.stands[:-1]
    low = np.exp((heights.min(1, keepdims=True) - heights) / (HIGHER * scale))
    low = np.maximum(low, contacts.planted[1:] & contacts.planted[:-1]) * stands[:, None]
    if not stands.any():
        return np.zeros(len(speeds), complex)
    found = np.zeros(len(speeds), complex)
    frames = np.arange(len(speeds))

    def sums(seconds: float, power: int) -> tuple[Floats, Planar]:
        """The foot that agrees with those before and after is the one that bears."""
        off = speeds - found[:, None]
        weights = low / (1 + (abs(off) / (FASTER * scale)) ** power)
        reach = seconds * fps
        return series.smooth(weights.sum(1), reach), series.smooth((weights * off).sum(1), reach)

    for power in 2, 2, 4:
        total, off = sums(TRAVEL_TIME if support.is_sure else seconds, power)
        found = np.interp(frames, frames[stands], (found + off / (total + vector.TINY))[stands])
    if seconds < TRAVEL_TIME:
        total, off = sums(seconds, 4)
        found += off / np.maximum(total, LEAST_AGREEMENT)
    # Who sits or lies goes where they go.
    return np.asarray(
        found
        * series.smooth(
            1.0 * (support.stands | support.flies & ~support.aloft)[1:], TRAVEL_TIME * fps
        )
    )


def with_travel_of_feet(clip: Clip, anatomy: Anatomy, carriers: Indices, guessed: Mask) -> Clip:
    support = Support.of(clip, anatomy, guessed)
    slide = sliding(clip, anatomy, support, TRAVEL_TIME if support.is_sure else LOST_TRAVEL_TIME)
    slide *= series.smoothstep(abs(slide) / (LEAST_SLIDE * anatomy.scale) - 0.5)
    return clip.shifted(carriers, vector.from_planar(-np.append(0, slide.cumsum()) / clip.fps))


def belt_of(clip: Clip, anatomy: Anatomy) -> complex:
    """The m/s that a gait in place leaves out; 0 for a lunge, a swim or any other clip."""
    played, _, strides = strides_of(clip, anatomy)
    return find_contacts(played, anatomy).belt * (len(strides) > 1)


def with_belt(clip: Clip, carriers: Indices, belt: complex) -> Clip:
    """Travelling at those m/s more."""
    return clip.shifted(carriers, vector.from_planar(belt * np.arange(len(clip)) / clip.fps))


def locked(
    clip: Clip,
    anatomy: Anatomy,
    floor: float | None = None,
    guessed: Mask | None = None,
    *,
    is_blurred: bool = False,
) -> Clip:
    """Planted feet hold, by the legs alone. Those near to `floor` are put on it."""
    build, support, scale = Build(anatomy, clip), Support.of(clip, anatomy, guessed), anatomy.scale
    floors: Floats = series.smooth(support.contacts.floor, FLOOR_TIME * clip.fps)
    if has_levels := np.ptp(floors) > LEAST_STEP * scale:  # each foot stays on its own
        floors[:] = floors.min()
    if floor is not None:
        floors += (floor - floors) * series.smoothstep(2 - abs(floors - floor) / (ON_FLOOR * scale))
    heights = support.soles - floors[:, None]
    heights += HOVER * scale * has_levels * series.smoothstep(heights / (LEAST_STEP * scale))
    contacts = replace(support.contacts, floor=floors, heights=heights)
    clip = _with_feet_slapped(clip, build, contacts) if is_blurred else clip
    clip, _ = on_floor(clip, build, contacts, build, floors, MOST_LOCKED)
    clip = lift_toes(clip, anatomy, build.toes, floors, easing(clip.fps))
    return lift_feet(clip, anatomy, build.soles, build.knees, floors)


def _with_feet_slapped(clip: Clip, build: Build, contacts: Contacts) -> Clip:
    """A foot that lands on its heel is flat once it bears the body alone. Smoothing blurs that."""
    feet, planted = build.knees.limbs.ends, contacts.planted
    world = clip.world_near(feet)
    angles, shares = build.soles.angles(turns := world.rotations[:, feet]), 0.0 * planted
    for leg, pitch in enumerate(angles[..., 1].T):
        for start, stop in series.runs(planted[:, leg]):
            landing = pitch[start:stop][: round(LONGEST_SLAP * clip.fps)]
            if start and (flat := int((landing > -NEARLY_FLAT).argmax())):
                alone = planted[start : start + flat].sum(1) == 1
                shares[start : start + flat + 1, leg] = np.append(alone, alone[-1])
    angles[..., 1] -= np.minimum(angles[..., 1], 0) * np.minimum(
        1.5 * series.smooth(shares, SLAP_TIME * clip.fps), 1
    )
    return clip.turned(feet, quat.mul(build.soles.rotations(angles), quat.inverse(turns)), world)


def add_travel(clip: Clip, anatomy: Anatomy, carriers: Indices) -> Clip:
    """It follows the feet as closely as it can without lurching, and the legs stay as they are."""
    belt = belt_of(clip, anatomy)
    moved, lap = with_belt(clip, carriers, belt), len(clip) - 1
    if anatomy.is_animal:
        return moved
    laps = thrice(moved, anatomy)
    support = Support.of(laps or moved, anatomy)
    for seconds in np.geomspace(QUICKEST_TIME, TRAVEL_TIME, 4):
        slide = sliding(laps or moved, anatomy, support, seconds)[lap * bool(laps) :][:lap]
        surges = slide - series.smooth(slide, TRAVEL_TIME * clip.fps)
        if abs(surges).mean() < MOST_SURGE * abs(belt - slide).mean():
            break
    else:
        slide = np.full(lap, slide.mean()) if laps else slide
    return moved.shifted(carriers, vector.from_planar(-np.append(0, slide.cumsum()) / clip.fps))
