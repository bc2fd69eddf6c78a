"""Whether a body could do a motion: the force that neither gravity nor the floor can supply.

The floor pushes wherever a part rests on it, and sideways only as far as friction goes. Forces are
in body weights, so hovering scores 1; a capture of a person scores up to a quarter, by its noise.
"""

import numpy as np

from .. import vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask, Planar, Vectors
from ..cones import beyond_cones
from ..skeleton import Pose
from .capsules import Capsules
from .masses import Masses
from .soles import foot_points

POSSIBLE = 0.5  # body weights, up to which a motion passes for a real one
AVERAGING_TIME, SAMPLING_RATE = 0.165, 15  # seconds to each side, and moments judged in a second
FRICTION, TORQUE_LEVER, PATCH = 0.9, 0.5, 0.06  # the last two in m for a human
# For a human: m above a planted ball up to which a joint rests on the floor, and its most m/s.
ANKLE, BALL, LIMB, TRUNK = (0.12, 1.2), (0.07, 1.2), (0.095, 0.28), (0.165, 0.28)
SKIN = 0.03, 0.3  # the same above the ground
_AROUND = 1j ** np.arange(4)
_PUSHES = vector.from_planar(FRICTION * _AROUND, 1.0)


def missing_force(
    pose: Pose,
    anatomy: Anatomy,
    floor: Floats,
    fps: float,
    gravity: float,
    belt: Planar | complex = 0j,
    capsules: Capsules | None = None,
) -> Floats:
    """(frames,), each for the moments around it; 0 near the ends, which show too little.

    `floor` is a planted ball's height, and `belt` is the ground's travel from frame to frame, m/s.
    Where `capsules` have a skin, that can rest on the floor too.
    """
    scale, count = capsules.scale if capsules else anatomy.scale, len(floor)
    reach = max(round(AVERAGING_TIME * fps) - 1, 0)
    if len(judged := np.arange(reach + 1, count - reach - 1, max(int(fps / SAMPLING_RATE), 1))) < 1:
        return np.zeros(count)
    travel = np.r_[0, np.cumsum(np.broadcast_to(belt, count - 1)) / fps]
    ground = vector.from_planar(-travel, floor)[:, None]
    masses, windows = Masses.of(anatomy), judged[:, None] + np.arange(-reach, reach + 1)
    bell = np.cos(np.pi / 2 * np.arange(-reach, reach + 1) / (reach + 1)) ** 2
    bell /= bell.sum()

    points = masses.points(pose) - ground * (1, 1, 0)
    loads = np.zeros_like(points)
    loads[1:-1] = (np.diff(points, 2, axis=0) * fps**2 / gravity + vector.Z) * masses.shares[
        :, None
    ]
    centre = bell @ (masses.shares @ points)[windows]
    force = bell @ loads.sum(1)[windows]
    torque = bell @ vector.cross(points, loads).sum(1)[windows] - vector.cross(centre, force)

    spots, resting = _supports(pose, anatomy, ground, fps, capsules)
    used, times = resting.any(0), resting[windows]
    spots, times = vector.to_planar(spots[:, used])[windows], times[..., used]
    middles = (spots * times).sum(1) / np.maximum(times.sum(1), 1)
    corners = vector.from_planar(middles[..., None] + PATCH * scale * _AROUND, 0.0)
    levers = (corners + (vector.Z * floor[judged, None] - centre)[:, None, None])[..., None, :]
    turning = vector.cross(levers, _PUSHES) / (TORQUE_LEVER * scale)
    edges = np.concatenate([np.broadcast_to(_PUSHES, turning.shape), turning], -1)
    edges = (edges * times.any(1)[..., None, None, None]).reshape(len(judged), -1, 6)
    needed = np.hstack([force, torque / (TORQUE_LEVER * scale)])
    missing = vector.length(beyond_cones(edges, needed) if used.any() else needed)
    return np.asarray(np.interp(np.arange(count), judged, missing, 0, 0))


def _supports(
    pose: Pose, anatomy: Anatomy, ground: Vectors, fps: float, capsules: Capsules | None
) -> tuple[Vectors, Mask]:
    """(frames, parts): where each is over the `ground`, and whether it could bear weight."""
    trunk = [*(limb[0] for limb in anatomy.limbs), *anatomy.spine[-1:]]
    limbs = [*(limb[1] for limb in anatomy.limbs), *(arm.hand for arm in anatomy.arms)]
    parts = *foot_points(pose, anatomy), pose.positions[:, limbs], pose.positions[:, trunk]
    counts = [part.shape[1] for part in parts]
    highest, fastest = np.repeat([ANKLE, BALL, LIMB, TRUNK], counts, axis=0).T * anatomy.scale
    points = np.hstack(parts) - ground
    heights = points[..., 2]
    if capsules and capsules.build.skin:
        bottoms = capsules.lowest(pose)[..., 2] - ground[..., 2] + capsules.ball_height
        points, heights = (
            np.hstack([points, capsules.centres(pose) - ground]),
            np.hstack([heights, bottoms]),
        )
        highest, fastest = (
            np.r_[own, np.full(bottoms.shape[1], limit * capsules.scale)]
            for own, limit in zip((highest, fastest), SKIN, strict=True)
        )
    steps = abs(np.diff(vector.to_planar(points), axis=0)) * fps
    speeds = np.minimum(np.vstack([steps[:1], steps]), np.vstack([steps, steps[-1:]]))
    return points, (heights < highest) & (speeds < fastest)
