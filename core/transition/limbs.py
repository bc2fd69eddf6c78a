"""What a seam asks of legs and arms: feet on their paths, and joints within their limits."""

from dataclasses import replace

import numpy as np

from .. import quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Vectors
from ..clip import Clip, concatenate
from ..contact.limbs import FOLDED, Hinges, Limbs, PosedLimbs
from ..contact.plant import BOTH_WAYS, Goals, pelvis_drop, plant
from ..gap import PAD, Gap
from .footwork import Footwork
from .take import Take

SOFT_KNEE = np.radians(12)  # straighter than this, a millimetre of reach jerks the knee
STRAIGHTEST = 0.05  # radians that momentum may straighten a joint to, unless a clip goes farther
UNLOCKING = 0.1  # radians by which a knee that a clip has locked bends within the seam
# Metres for a human by which a foot may fall short: in a long seam, a short one, and in the air.
SLACK, HURRIED_SLACK, FREE_SLACK = 0.002, 0.01, 0.25
CALMING_TIME, FLATTENING_TIME = 0.06, 0.15  # seconds from a cut, for the toes
SUDDEN_DIP = 6.0  # the pelvis sinks by at most this × the square of the seconds from a cut


def find_knees(before: Take, after: Take) -> Hinges:
    seen = _seen(Limbs.legs(before.anatomy), before, after)
    return Hinges.knees(before.anatomy, seen, before.clip.world)


def find_elbows(before: Take, after: Take) -> Hinges:
    limbs = Limbs.arms(before.anatomy)
    return Hinges(limbs, vector.unit(_seen(limbs, before, after)))


def _seen(limbs: Limbs, before: Take, after: Take) -> Vectors:
    return (limbs.seen_hinges(before.clip.world) + limbs.seen_hinges(after.clip.world)) / 2


def limit_bends(clip: Clip, gap: Gap, hinges: Hinges) -> Clip:
    """Stop momentum from carrying a knee or an elbow past straight, or past folded."""
    limbs = PosedLimbs(hinges, clip.world)
    bends = limbs.bends
    known = np.concatenate([bends[: PAD + 1], bends[-PAD - 1 :]])
    low, high = np.minimum(known.min(0), STRAIGHTEST), np.maximum(known.max(0), FOLDED)
    passing = np.flatnonzero(((bends < low - 1e-3) | (bends > high + 1e-3)).any(0))
    if not len(passing):
        return clip
    correction = np.zeros_like(bends)
    for limb in passing:
        bounds = {"low": low[limb] - bends[:, limb], "high": high[limb] - bends[:, limb]}
        correction[:, limb] = gap.fill(correction[:, limb], **bounds)
    return clip.turned(hinges.limbs.middles, quat.about(limbs.axes, correction))


def on_feet(
    clip: Clip, gap: Gap, anatomy: Anatomy, knees: Hinges, footwork: Footwork
) -> tuple[Clip, Floats]:
    """With the feet on their paths and the pelvis low enough for that; and how high it may be."""
    legs, h = PosedLimbs(knees, clip.world_near(knees.limbs.ends)), gap.progress[:, None]
    at_cuts = legs.bends[PAD] * (1 - h) + legs.bends[-PAD - 1] * h + UNLOCKING * np.sin(np.pi * h)
    least = np.minimum(np.minimum(legs.bends, SOFT_KNEE), at_cuts)
    least = np.maximum(least, BOTH_WAYS) if anatomy.is_animal else least
    goals = Goals(footwork.ankles, footwork.rotations, least, stiffness=1 - gap.freedom)
    slack = SLACK + HURRIED_SLACK * (1 - gap.freedom) + FREE_SLACK * footwork.free
    # Next to a cut, a foot that falls short for a frame shows less than a sudden dip.
    most = SUDDEN_DIP * anatomy.scale * (np.minimum(h, 1 - h) * gap.seconds) ** 2

    def gently(depths: Floats, seconds: float) -> Floats:
        return gap.cover(np.minimum(depths, most), seconds)

    drop = pelvis_drop(legs, goals, gently, slack * anatomy.scale)
    planted = plant(clip, anatomy, legs, goals, drop)
    room = (
        legs.headroom(goals.positions, legs.reach.span(np.maximum(least, 0)))
        + slack * anatomy.scale
    )
    ceiling = legs.sockets[..., 2].mean(1) + np.maximum(room.min(1), -drop)
    return concatenate(clip[: PAD + 1], planted[gap.inner], clip[-PAD - 1 :]), ceiling


def calm_toes(clip: Clip, gap: Gap, anatomy: Anatomy, toes: Indices) -> Clip:
    """Toes have no momentum to speak of, and captures flick them about. A skin's lie flat."""
    rotations, times = clip.rotations.copy(), gap.times[:, None]
    calm = quat.slerp(rotations[PAD, toes], rotations[-PAD - 1, toes], gap.progress[:, None])
    away = np.minimum(times, gap.seconds - times)
    if anatomy.foot_skin:
        flat = clip.skeleton.rest_rotations[toes]
        calm = quat.slerp(calm, flat, series.smoothstep(away / FLATTENING_TIME))
    shares = series.smoothstep(away / CALMING_TIME) * gap.freedom
    rotations[gap.inner, toes] = quat.slerp(rotations[:, toes], calm, shares)[gap.inner]
    return replace(clip, rotations=rotations)
