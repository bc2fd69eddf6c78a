"""Walk a whole trajectory."""

from dataclasses import dataclass, replace

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices
from ..body import legs_of
from ..clip import Clip, concatenate
from ..contact.clear import lift_feet
from ..contact.footing import Footing, measure_footing
from ..contact.limbs import PosedLimbs
from ..contact.plant import Goals, easing, heel_lift, pelvis_drop
from . import feet, posing, stairs, terrain
from .blend import (
    Blend,
    blend,
    gaits_in,
    joint_motion,
    lean,
    sweeps_of,
    weigh,
    without_marking_time,
)
from .bounding import bounding
from .coverage import Shortfall, find_shortfalls
from .feet import PlacedFeet, Prints, place_feet
from .footprints import Footsteps, Rhythm, find_rhythm
from .library import Library
from .long_body import LongBody, with_paws_flat
from .manner import Manner
from .trajectory import Ground, Trajectory

SETTLING = 2.5  # seconds, at most, for the last steps after the trajectory ends
FREE_SWING, FREE_SLACK = 0.3, 0.1  # this far into its swing, a foot may fall short by these metres
FOLDING_TIME, FOLDING, MOST_FOLD = 0.16, 1.5, 0.65  # seconds and radians, of a knee at toe-off
HEEL_TIME, WAITING_TIME = (
    0.08,
    0.13,
)  # seconds in which a heel lifts: to make room, and after a wait
# Seconds over which these are smoothed.
BLEND_TIME, FLOOR_TIME, GRADE_TIME = 0.2, 0.3, 0.6
PUSH_TIME, CLIMB_TIME, LEAN_TIME = 0.4, 0.5, 0.2
LONG_SHOE_TIME = 0.27  # seconds over which the pitch of an endless shoe would be smoothed
FLAT_STANCE_SPEED = 1.5  # m/s for a human, up to which that spares a standing shoe
EASY_DIP = 0.02  # m for a human, that an animal sinks before it lifts a heel
DEEP_DROP = 0.02  # m for a human, of the hips
FULL_CLIMB = 0.25  # m for a human, from which a swing is wholly one of stairs
UPHILL_LEAN = 5  # the body leans into a grade of 1 as into this many m/s²


@dataclass(frozen=True, eq=False)
class Bake:
    clip: Clip  # frame for frame with the trajectory, and longer if the last steps need it
    velocities: Floats  # (frames, 3): what was asked of the library
    shortfalls: tuple[Shortfall, ...]
    slip: float  # m/s: the mean speed of the support foot, while there is one
    depth: float | None = None  # m: the most that the skin of a sole is in the ground
    gaits: tuple[str, ...] = ()  # of an animal, as it first takes them up

    def then(self, other: "Bake") -> "Bake":
        """The other begins on this one's last frame."""
        start, lengths = len(self.clip) - 1, [len(self.clip), len(other.clip)]
        kept = [
            replace(each, last=min(each.last, start))
            for each in self.shortfalls
            if each.first < start
        ]
        later = [
            replace(each, first=each.first + start, last=each.last + start)
            for each in other.shortfalls
        ]
        return Bake(
            concatenate(self.clip[:start], other.clip),
            np.concatenate([self.velocities[:start], other.velocities]),
            (*kept, *later),
            float(np.average([self.slip, other.slip], weights=lengths)),
            max((each.depth for each in (self, other) if each.depth is not None), default=None),
            tuple(dict.fromkeys(self.gaits + other.gaits)),
        )


def bake(
    library: Library,
    trajectory: Trajectory,
    ground: Ground | None = None,
    manner: Manner | None = None,
) -> Bake:
    fps, scale, manner = trajectory.fps, library.anatomy.scale, manner or Manner()
    if manner.stride != 1:
        library = replace(library, periods=library.periods * manner.stride)
    settled = trajectory[
        np.arange(len(trajectory) + round(SETTLING * fps)).clip(max=len(trajectory) - 1)
    ]
    wanted, track = settled.velocities, vector.to_planar(settled.positions)

    # The weights turn a corner at each face of the control space.
    weights = series.smooth(weigh(library, wanted, fps), BLEND_TIME * fps)
    blended = blend(library, wanted, np.where(weights > 1e-6, weights, 0), _grade(settled, ground))
    if long_body := LongBody.of(library) if library.anatomy.is_animal else None:
        blended = long_body.with_prints_bent(blended, bends := long_body.bends(settled))
        blended = long_body.setting_off(blended, settled)
    holds = _footholds(library, settled, blended, ground) if ground and not long_body else None
    rhythm = find_rhythm(
        track,
        settled.facing,
        wanted,
        blended,
        fps,
        scale,
        holds,
        manner.first_foot,
        sweeps_of(library, blended.weights) if long_body else None,
    )
    rows = without_marking_time(blended.feet, library, blended.weights, rhythm.stepping)
    soles, swung = _feet(library, settled, rhythm, rows, ground)

    times = np.arange(len(track)) / fps + manner.idling * library.idle_period
    motion = joint_motion(
        library,
        blended,
        rhythm.fractions,
        times,
        rhythm.stepping,
        rhythm.own_phases() if long_body else None,
    )
    if long_body:
        motion = long_body.with_head_steady(motion, blended.weights)
        motion = long_body.bent(motion, bends, long_body.pitch(soles, fps))
    floor = series.smooth(soles.ground.mean(1), FLOOR_TIME * fps)
    push = series.smooth(series.rate(wanted[:, 0], fps), PUSH_TIME * fps)
    rise = series.smooth(series.rate(floor, fps), CLIMB_TIME * fps)
    uphill = UPHILL_LEAN * np.maximum(rise * wanted[:, 0] / (wanted[:, 0] ** 2 + 0.1), 0)
    tilt = series.smooth(lean(library, wanted, blended, push + uphill), LEAN_TIME * fps)
    poser, origins = posing.Poser(library), vector.from_planar(track, floor)
    clip, legs = poser.carry(motion, origins, settled.facing, tilt, fps)
    if long_body:
        motion = long_body.reaching(motion, legs, soles)
        clip, legs = poser.carry(motion, origins, settled.facing, tilt, fps)
    goals, drop, placed = _within_reach(library, poser, legs, soles, swung, fps)
    clip = poser.planted(clip, legs, goals, drop, placed)
    if (swung > 0).all(1).any() and not long_body:
        room = legs.headroom(goals.positions, legs.reach.span(posing.STRAIGHTEST))
        ceiling = np.maximum(np.where(swung == 0, room, scale).min(1) + drop, 0)
        shifts = bounding(clip, library.anatomy, soles, swung, ceiling) - np.outer(drop, vector.Z)
        clip, legs = poser.carry(motion, origins, settled.facing, tilt, fps, shifts)
        goals, drop, placed = _within_reach(library, poser, legs, soles, swung, fps)
        clip = poser.planted(clip, legs, goals, drop, placed)
    clip, footing = _clear_of_ground(library, clip, soles.ground, swung, ground)

    last = max(steps.lands.max(initial=0) for steps in rhythm.feet) + 0.3 * fps
    count = max(len(trajectory.facing), round(last))
    shortfalls = find_shortfalls(wanted[:count], blended.velocities[:count], library.anatomy, fps)
    gaits = gaits_in(library, blended.weights)
    return Bake(clip[:count], wanted[:count], shortfalls, footing.slip, footing.depth, gaits)


def _grade(trajectory: Trajectory, ground: Ground | None) -> Floats:
    """Rise over run at each frame, through about a stride."""
    fps, frames = trajectory.fps, np.arange(len(trajectory.facing))
    heights = trajectory.positions[:, 2]
    if ground:
        some = frames[:: max(round(fps / 10), 1)]
        heights = np.interp(frames, some, ground(trajectory.positions[some]))
    run = np.hypot(*trajectory.velocities.T[::2])
    grade: Floats = series.smooth(series.rate(heights, fps), GRADE_TIME * fps) / (
        series.smooth(run, GRADE_TIME * fps) + 0.05
    )
    return grade


def _footholds(
    library: Library, trajectory: Trajectory, blended: Blend, ground: Ground
) -> stairs.Footholds:
    forward, _, lateral = trajectory.velocities.T
    ahead = blended.feet[..., feet.AHEAD].mean(1) + np.mean(library.soles.extent)
    along = ahead * forward / (np.hypot(forward, lateral) + vector.TINY)
    return stairs.find_footholds(
        trajectory.positions, along, ground, trajectory.fps, library.anatomy.scale
    )


def _feet(
    library: Library, trajectory: Trajectory, rhythm: Rhythm, rows: Floats, ground: Ground | None
) -> tuple[PlacedFeet, Floats]:
    scale, frames = library.anatomy.scale, np.arange(len(trajectory.facing))
    prints = [_levelled(steps, library, trajectory, ground) for steps in rhythm.feet]
    places, swung = (
        np.column_stack(x) for x in zip(*(s.at(frames) for s in rhythm.feet), strict=True)
    )

    def gather(index: Indices) -> Prints:
        columns = zip(*(foot.arrays for foot in prints), strict=True)
        return Prints(
            *(
                np.column_stack(
                    [values.take(index[:, n], mode="clip") for n, values in enumerate(pair)]
                )
                for pair in columns
            )
        )

    climbing = None
    if ground:
        rises = [
            stairs.climbs(foot, ground, scale)[at]
            for foot, at in zip(prints, places.T, strict=True)
        ]
        climbing = np.clip(np.column_stack(rises) / (FULL_CLIMB * scale), -1, 1) * (swung > 0)
    phases = rhythm.own_phases() if library.anatomy.is_animal else None
    soles = place_feet(
        rows, rhythm.fractions, swung, gather(places), gather(places + 1), scale, climbing, phases
    )
    if phases is not None:
        soles = with_paws_flat(soles, phases) if library.soles.skin else soles
    elif (length := 1 - library.soles.suppleness[1].min()) > 0:
        # The ankle of a long shoe goes far for each degree, and a blend turns it quickly.
        pitch, width = soles.angles[..., 1], LONG_SHOE_TIME * length * trajectory.fps
        speeds = vector.length(series.rate(trajectory.positions, trajectory.fps))
        speeds = series.smooth(
            series.moving_max(speeds, trajectory.fps), PUSH_TIME * trajectory.fps
        )
        haste = series.smoothstep(speeds / (FLAT_STANCE_SPEED * scale**0.5) - 1)[:, None]
        shares = np.maximum(series.smooth(1.0 * (swung > 0), width), haste)
        pitch += (series.smooth(pitch, width) - pitch) * shares
    if ground and climbing is not None:
        if library.anatomy.is_biped:
            soles = terrain.stepping(soles, swung, climbing, library.soles, trajectory.fps)
        soles = terrain.clearing(soles, swung, ground, library.soles, trajectory.fps)
    raised = library.ball_height
    return replace(soles, height=soles.height + raised, ground=soles.ground + raised), swung


def _levelled(
    steps: Footsteps, library: Library, trajectory: Trajectory, ground: Ground | None
) -> Prints:
    """On the ground if there is one, and else at the trajectory's own height."""
    middles = (np.append(0, steps.lands) + np.append(steps.lifts, 2 * len(trajectory.facing))) / 2
    middles[0] = 0
    level = series.at(trajectory.positions[:, 2], middles)
    prints = replace(steps.prints, level=level)
    if ground is None:
        return prints
    return terrain.on_ground(prints, ground, library.soles, library.anatomy.scale)


def _clear_of_ground(
    library: Library, clip: Clip, floor: Floats, swung: Floats, ground: Ground | None
) -> tuple[Clip, Footing]:
    """`floor` is the ground's height at each ball, which is all that a foot without skin needs."""
    anatomy, soles, fps, clear = library.anatomy, library.soles, clip.fps, floor
    if ground and anatomy.foot_skin:
        legs = legs_of(clip, anatomy)
        floor = terrain.floor_under(legs, anatomy, soles, ground, floor - library.ball_height)
        clear = terrain.in_good_time(floor, soles.heights(legs, anatomy), swung, fps)
    clip = lift_feet(clip, anatomy, soles, library.knees, clear)
    return clip, measure_footing(legs_of(clip, anatomy), anatomy, soles, floor, fps, swung == 0)


def _within_reach(
    library: Library,
    poser: posing.Poser,
    legs: PosedLimbs,
    soles: PlacedFeet,
    swung: Floats,
    fps: float,
) -> tuple[Goals, Floats, PlacedFeet]:
    """Lift heels and lower the hips, both smoothly, until every planted foot is within reach."""
    scale = library.anatomy.scale
    free = series.smoothstep(np.minimum(swung, 1 - swung) / FREE_SWING)
    if library.anatomy.is_animal:  # whose legs may be as straight as its clips have them
        least, angles = np.clip(legs.bends, 0, posing.STRAIGHTEST), soles.angles.copy()
        ankles, lengths = soles.ankles(library.soles)[0], legs.reach.span(least) + EASY_DIP * scale
        heels = heel_lift(legs, ankles, lengths, angles, library.soles, scale) * (1 - free)
        angles[..., 1] += np.column_stack([series.envelope(h, HEEL_TIME * fps) for h in heels.T])
        soles = replace(soles, angles=angles)
        goals = poser.goals(*soles.ankles(library.soles), least)
        return (
            goals,
            pelvis_drop(legs, goals, easing(fps), scale * (free + FREE_SLACK * (swung > 0))),
            soles,
        )
    # Where a toe cannot stay down as its heel lifts, the heel waits for the other foot.
    is_alone = (swung == 0) & ((swung == 0).sum(1, keepdims=True) == 1)
    is_alone |= np.roll(is_alone, round(WAITING_TIME * fps / 2), 0)  # until that has come down
    waiting = np.minimum(2 * series.smooth(1.0 * is_alone, WAITING_TIME * fps), 1)
    waiting *= library.soles.stiffness
    angles = soles.angles.copy()
    angles[..., 1] -= waiting * np.maximum(angles[..., 1] - soles.slope, 0)
    ankles, _ = replace(soles, angles=angles).ankles(library.soles)
    least = posing.least_bends(legs, ankles, fps)
    # The knee starts to fold before toe-off, and it is the heel that makes room for that.
    leaving = series.smooth(1.0 * ((swung > 0) & (swung < 0.5)), FOLDING_TIME * fps)
    folded = legs.reach.span(np.maximum(least, np.minimum(FOLDING * leaving, MOST_FOLD)))
    heels = heel_lift(legs, ankles, folded, angles, library.soles, scale) * (
        1 - np.maximum(free, waiting)
    )
    angles[..., 1] += np.column_stack([series.envelope(heel, HEEL_TIME * fps) for heel in heels.T])
    soles = posing.unfolded(legs, replace(soles, angles=angles), library.soles, free, fps)
    goals = poser.goals(*soles.ankles(library.soles), least)
    drop = pelvis_drop(legs, goals, easing(fps), FREE_SLACK * scale * free)
    if drop.max() > DEEP_DROP * scale:  # the knees' valleys are narrower now
        lowered = posing.least_bends(legs, goals.positions + vector.Z * drop[:, None, None], fps)
        goals = replace(goals, least_bends=np.maximum(least, lowered))
        drop = pelvis_drop(legs, goals, easing(fps), FREE_SLACK * scale * free)
    return goals, drop, soles


def standing(library: Library, frames: int, fps: float) -> Clip:
    """At the origin, facing +X."""
    return bake(library, Trajectory(fps, np.zeros((frames, 3)), np.zeros(frames))).clip[:frames]
