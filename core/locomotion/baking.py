"""Walk a whole trajectory."""

from dataclasses import dataclass, replace

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices
from ..clip import Clip
from ..contacts import support_slip
from . import posing, terrain
from .blend import blend, calmed, joint_motion, lean, weigh
from .coverage import Shortfall, find_shortfalls
from .feet import Prints, Soleprint, place_feet
from .footprints import Rhythm, Steps, find_rhythm
from .library import Library
from .terrain import Ground
from .trajectory import Trajectory

SETTLING = 2.5  # seconds, at most, for the last steps after the trajectory ends


@dataclass(frozen=True, eq=False)
class Bake:
    clip: Clip  # frame for frame with the trajectory, and longer if the last steps need it
    velocities: Floats  # (frames, 3): what was asked of the library
    shortfalls: tuple[Shortfall, ...]
    slip: float  # m/s: the mean speed of the support foot, while there is one


def bake(library: Library, trajectory: Trajectory, ground: Ground | None = None) -> Bake:
    fps, scale = trajectory.fps, library.anatomy.scale
    held = np.minimum(
        np.arange(len(trajectory.facing) + round(SETTLING * fps)), len(trajectory.facing) - 1
    )
    course = Trajectory(fps, trajectory.positions[held], trajectory.facing[held])
    wanted, track = course.velocities, vector.to_planar(course.positions)

    # The weights turn a corner at each face of the control space.
    weights = series.smooth(weigh(library, wanted), 0.2 * fps)
    mix = blend(library, wanted, np.where(weights > 1e-6, weights, 0), _grade(course, ground))
    rhythm = find_rhythm(track, course.facing, wanted, mix, fps, scale)
    rows = calmed(mix.feet, library, mix.weights, rhythm.stepping)
    soles, swung = _feet(library, course, rhythm, rows, ground)

    times = np.arange(len(track)) / fps
    motion = joint_motion(library, mix, rhythm.fractions, times, rhythm.stepping)
    floor = series.smooth(soles.ground.mean(1), 0.3 * fps)
    push = series.smooth(series.rate(wanted[:, 0], fps), 0.4 * fps)
    climb = (
        series.smooth(series.rate(floor, fps), 0.5 * fps) * wanted[:, 0] / (wanted[:, 0] ** 2 + 0.1)
    )
    tilt = series.smooth(lean(library, wanted, mix, push + 5 * np.maximum(climb, 0)), 0.2 * fps)
    body = posing.Carriage(library).carry(
        motion, vector.from_planar(track, floor), course.facing, tilt, fps
    )
    clip, slip = _reach(library, body, soles, swung)

    last = max(steps.lands.max(initial=0) for steps in rhythm.feet) + 0.3 * fps
    count = max(len(trajectory.facing), round(last))
    shortfalls = find_shortfalls(wanted[:count], mix.velocities[:count], library.anatomy, fps)
    return Bake(clip[:count], wanted[:count], shortfalls, slip)


def _grade(course: Trajectory, ground: Ground | None) -> Floats:
    """Rise over run at each frame, through about a stride."""
    fps, frames = course.fps, np.arange(len(course.facing))
    heights = course.positions[:, 2]
    if ground:
        some = frames[:: max(round(fps / 10), 1)]
        heights = np.interp(frames, some, ground(course.positions[some]))
    run = np.hypot(*course.velocities.T[::2])
    grade: Floats = series.smooth(series.rate(heights, fps), 0.6 * fps) / (
        series.smooth(run, 0.6 * fps) + 0.05
    )
    return grade


def _feet(
    library: Library, course: Trajectory, rhythm: Rhythm, rows: Floats, ground: Ground | None
) -> tuple[Soleprint, Floats]:
    scale, frames = library.anatomy.scale, np.arange(len(course.facing))
    prints = [_levelled(steps, library, course, ground) for steps in rhythm.feet]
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

    soles = place_feet(rows, rhythm.fractions, swung, gather(places), gather(places + 1), scale)
    if ground:
        soles = terrain.clearing(soles, swung, ground, library.soles, scale, course.fps)
    raised = library.ball_height
    return replace(soles, height=soles.height + raised, ground=soles.ground + raised), swung


def _levelled(steps: Steps, library: Library, course: Trajectory, ground: Ground | None) -> Prints:
    """On the ground if there is one, and else at the trajectory's own height."""
    middles = (np.append(0, steps.lands) + np.append(steps.lifts, 2 * len(course.facing))) / 2
    middles[0] = 0
    level = np.interp(middles, np.arange(len(course.facing)), course.positions[:, 2])
    prints = replace(steps.prints, level=level)
    if ground is None:
        return prints
    return terrain.on_ground(prints, ground, library.soles, library.anatomy.scale)


def _reach(
    library: Library, body: posing.Body, soles: Soleprint, swung: Floats
) -> tuple[Clip, float]:
    """Lift heels and lower the hips, both smoothly, until every planted foot is within reach."""
    scale, fps = library.anatomy.scale, body.fps
    ankles, _ = soles.ankles(library.soles, scale)
    least = body.least_bends(ankles)
    free = series.smoothstep(np.minimum(swung, 1 - swung) / 0.3)

    # The knee starts to fold before toe-off, and it is the heel that makes room for that.
    leaving = series.smooth(1.0 * ((swung > 0) & (swung < 0.5)), 0.16 * fps)
    folded = body.reach.span(np.maximum(least, np.minimum(1.5 * leaving, 0.65)))
    heels = body.heel_lift(folded, soles, ankles) * (1 - free)
    angles = soles.angles.copy()
    angles[..., 1] += np.column_stack([series.envelope(heel, 0.08 * fps) for heel in heels.T])
    soles = replace(soles, angles=angles)

    feet = soles.ankles(library.soles, scale)
    room = body.headroom(feet[0], body.reach.span(least)) + 0.1 * scale * free
    drop = series.envelope(np.maximum(-room.min(1), 0), 0.13 * fps)
    planted = body.planted(drop, soles, feet, least)

    supported = ((swung[1:] == 0) & (swung[:-1] == 0)).any(1)
    return planted, float(support_slip(planted, library.anatomy)[supported].mean())
