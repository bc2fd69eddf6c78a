"""Walking and running at any steady speed, direction and rate of turn."""

import math
from dataclasses import dataclass

import numpy as np

from .. import vector
from ..arrays import Floats
from ..clip import Clip
from ..contact.balance import GRAVITY
from ..errors import MotionsmithError
from .bones import SIDES
from .curves import wave
from .footsteps import StepCycle, TravelPath, footsteps
from .posing import ArmPose, Posture, frame_count, highest_hips, oriented, perform

_RUNS_FROM = 2.0  # m/s
_LEAST_KNEE_BEND = math.radians(10)
_MOST_BANK = 0.22  # leaning further into a turn would force a crouch
_DENSE = np.linspace(0, 1, 201)  # one cycle, for what must not depend on the frame rate


@dataclass(frozen=True)
class _UpperBodyStyle:
    """How the body above the legs moves. Swings are amplitudes."""

    lean: float
    sway: float  # metres
    hip_drop: float
    hip_twist: float
    chest_twist: float
    arm: float  # the mean, forward from hanging
    arm_swing: float
    arm_peak: float  # the phase at which the right arm is furthest forward
    elbow: float
    elbow_swing: float
    spread: float
    inward: float
    grip: float


def gait_clip(
    forward: float, sideways: float = 0.0, turning: float = 0.0, cycles: int = 1, fps: float = 30
) -> Clip:
    """Whole cycles from one left footfall to another, starting at the origin and facing -Y.

    Speeds are in m/s and rad/s; `sideways` and `turning` are positive to the left. From 2 m/s
    forward it is a run. A cycle takes a whole number of frames.
    """
    _require("forward speed", forward, -1.3, 4.5)
    _require("sideways speed", sideways, -0.6, 0.6)
    _require("turning rate", turning, -1.5, 1.5)
    _require("number of cycles", cycles, 1, 10_000)
    runs = forward >= _RUNS_FROM
    natural = _cycle_seconds(forward, sideways, runs)
    frames = frame_count(natural, fps)
    # At a very low frame rate the speed gives way, since the legs cannot take any stride.
    seconds = float(np.clip(frames / fps, 0.9 * natural, 1.05 * natural))
    course = TravelPath(complex(sideways, -forward) * seconds, turning * seconds)
    work, carriage = (_running if runs else _walking)(forward, abs(course.stride.real))
    bank = _MOST_BANK * math.tanh(forward * turning / GRAVITY / _MOST_BANK)

    def bob(phase: Floats) -> Floats:
        if runs:
            return _bounce(phase, work.stance, seconds)
        return (0.004 + 0.0075 * abs(course.stride) ** 2) * wave(2 * phase, work.stance - 0.03)

    level = _posture(_DENSE, course, work, carriage, bank, np.zeros_like(_DENSE))
    flat = vector.to_planar(level.position)
    height = (highest_hips(flat, level.pelvis, level.feet, _LEAST_KNEE_BEND) - bob(_DENSE)).min()
    phase = np.arange(frames * cycles + 1) / frames
    return perform(_posture(phase, course, work, carriage, bank, height + bob(phase)), fps)


def _require(what: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise MotionsmithError(f"The mannequin's {what} is {value}: use {low} to {high}")


def _cycle_seconds(forward: float, sideways: float, runs: bool) -> float:
    if runs:
        return float(np.interp(forward, (2.0, 3.1, 4.5), (0.77, 0.72, 0.62)))
    ahead = np.interp(forward, (-1.3, 0.0, 0.6, 1.3, 2.0), (0.9, 1.25, 1.25, 1.06, 0.84))
    # Side steps are short and quick, or the legs would straddle.
    return float(ahead / (1 + 0.8 * abs(sideways)))


def _walking(forward: float, side_stride: float) -> tuple[StepCycle, _UpperBodyStyle]:
    def by_pace(backward: float, on_the_spot: float, ahead: float) -> float:
        return float(np.interp(forward, (-1.0, 0.0, 1.3), (backward, on_the_spot, ahead)))

    work = StepCycle(
        stance=by_pace(0.6, 0.64, 0.58),
        under=by_pace(0.56, 0.5, 0.405),
        width=by_pace(0.085, 0.09, 0.062) + 0.27 * side_stride,  # so that the feet never cross
        toe_out=0.09,
        strike_pitch=by_pace(0.6, 0.15, -0.33),
        flat_from=by_pace(0.5, 0.25, 0.2),
        flat_until=by_pace(0.75, 0.65, 0.42),
        leave_pitch=by_pace(-0.15, 0.25, 1.0),
        swing_heights=[
            (0.27, by_pace(0.135, 0.15, 0.228)),
            (0.7, by_pace(0.2, 0.14, 0.135)),
        ],
        swing_pitches=[(0.25, by_pace(-0.05, 0.3, 1.15)), (0.68, by_pace(0.5, 0.2, 0.1))],
    )
    vigour = forward / 1.3
    return work, _UpperBodyStyle(
        lean=0.025 + 0.025 * vigour,
        sway=by_pace(0.025, 0.035, 0.02),
        hip_drop=by_pace(0.04, 0.04, 0.06),
        hip_twist=0.085 * vigour,
        chest_twist=0.06 * vigour,
        arm=-0.05,
        arm_swing=0.3 * vigour,
        arm_peak=0.0,
        elbow=0.28 + 0.14 * abs(vigour),
        elbow_swing=0.18 * vigour,
        spread=0.15,
        inward=0.2,
        grip=0.32,
    )


def _running(forward: float, side_stride: float) -> tuple[StepCycle, _UpperBodyStyle]:
    def by_pace(jog: float, fast: float) -> float:
        return float(np.interp(forward, (2.0, 4.5), (jog, fast)))

    work = StepCycle(
        stance=by_pace(0.37, 0.27),
        under=0.33,
        width=0.055 + 0.27 * side_stride,
        toe_out=0.06,
        strike_pitch=-0.17,
        flat_from=0.22,
        flat_until=0.25,
        leave_pitch=by_pace(0.78, 0.95),
        swing_heights=[(0.33, by_pace(0.33, 0.54)), (0.78, by_pace(0.18, 0.25))],
        swing_pitches=[(0.28, by_pace(1.3, 1.9)), (0.75, 0.2)],
    )
    return work, _UpperBodyStyle(
        lean=by_pace(0.11, 0.2),
        sway=0.01,
        hip_drop=0.06,
        hip_twist=0.08,
        chest_twist=by_pace(0.14, 0.22),
        arm=-0.16,
        arm_swing=by_pace(0.36, 0.7),
        arm_peak=-0.1,
        elbow=1.6,
        elbow_swing=0.22,
        spread=0.2,
        inward=0.27,
        grip=0.72,
    )


def _bounce(phase: Floats, stance: float, seconds: float) -> Floats:
    """The height of a body that falls freely but for a half sine of force in each stance."""
    step, down = seconds / 2, stance * seconds
    time = phase % 0.5 * seconds
    pushed = np.minimum(time, down)
    push = step / 2 * (pushed - down / np.pi * np.sin(np.pi * pushed / down) + 2 * (time - pushed))
    height: Floats = GRAVITY * (push - time * (step - down) / 2 - time**2 / 2)
    return height


def _posture(
    phase: Floats,
    course: TravelPath,
    work: StepCycle,
    body: _UpperBodyStyle,
    bank: float,
    height: Floats,
) -> Posture:
    heading, support = course.turn * phase, wave(phase, work.stance / 2)
    twist = wave(phase, body.arm_peak)
    flat = course.point(phase, body.sway * support + 0.6 * bank)
    hip_roll = bank - body.hip_drop * wave(phase, 0.16)
    nod = wave(2 * phase, 0.3)
    arms = [
        ArmPose(
            swing=body.arm - side * body.arm_swing * twist,
            elbow=body.elbow - side * body.elbow_swing * wave(phase, body.arm_peak + 0.07),
            spread=body.spread,
            inward=body.inward,
            wrist=-0.4 * side * body.elbow_swing * wave(phase, body.arm_peak + 0.16),
            grip=body.grip,
        )
        for _, side in SIDES
    ]
    return Posture(
        vector.from_planar(flat, height),
        pelvis=oriented(0.03 + 0.7 * body.lean, hip_roll, heading - body.hip_twist * twist),
        chest=oriented(
            body.lean + 0.012 * nod, bank + 0.02 * support, heading + body.chest_twist * twist
        ),
        head=oriented(0.03 + 0.2 * body.lean + 0.006 * nod, bank / 2, heading + 0.2 * course.turn),
        arms=arms,
        feet=[footsteps(phase, course, work, side) for _, side in SIDES],
    )
