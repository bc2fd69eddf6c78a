"""Reading cycles that were keyed by hand for a game, where a capture's rules do not hold."""

from dataclasses import replace

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats
from ..clip import Clip
from .build import Build
from .detect import DOWN, Contacts
from .soles import foot_points

TOUCHING, MOST_SKATING = 0.025, 0.04  # m for a human; the share of a cycle that may be unexplained
# Radians from the rig's own front: the least of a strafe's hips, and of its travel.
LEAST_TWIST, LEAST_ASKEW = np.radians([8, 25])
HEAD_SHARE = 0.6  # of the hips' twist, that the head has at most


def with_eased_stances(contacts: Contacts, clip: Clip, anatomy: Anatomy) -> Contacts:
    """In place, keyed feet ease in and out of their stances, and so match no one ground speed.

    Then a foot is down while it is low and goes back, and the ground passes at its mean speed.
    """
    scale, soles, belt = anatomy.scale, contacts.soles, contacts.belt
    skates = (contacts.heights.min(1) < TOUCHING * scale) & ~contacts.down.any(1)
    if anatomy.is_animal or not belt or skates.mean() < MOST_SKATING:
        return contacts
    angles = soles.angles(clip.world.rotations[:, anatomy.feet])
    rolled = soles.rolled(angles[..., 0], angles[..., 1])[0] * np.exp(1j * angles[..., 2])
    spots = vector.to_planar(foot_points(clip.world, anatomy)[1]) - rolled
    speeds = -(series.rate(spots, clip.fps) * np.conj(belt)).real / abs(belt)
    goes_back = (speeds > 0) & (contacts.heights < DOWN.height * scale)
    down = np.zeros_like(goes_back)
    for foot, own in enumerate(goes_back.T):
        for start, stop in series.runs(own):
            down[start:stop, foot] = contacts.down[start:stop, foot].any()
    if not down.any(0).all():
        return contacts
    return replace(contacts, down=down, belt=complex(speeds[down].mean() * belt / abs(belt)))


def strafing_twist(clip: Clip, anatomy: Anatomy, travel: complex) -> float:
    """How far a loop's hips are turned from where it faces.

    A strafe looks to the rig's own front, while its hips turn towards where it goes.
    """
    if not (anatomy.is_biped and anatomy.spine and body.stands_at_rest(anatomy)):
        return 0.0
    build, world = Build(anatomy, clip), clip.world
    front = body.facing(anatomy.skeleton.rest, anatomy)
    head = vector.to_planar(quat.rotate(build.shared(anatomy.spine[-1], world), vector.X))
    hips = vector.to_planar(body.leftward(world, anatomy)) * -1j
    angles: Floats = np.angle(np.array([hips.mean(), head.mean(), travel**2 / front]) / front)
    is_strafe = abs(angles[0]) > LEAST_TWIST and abs(angles[2]) > 2 * LEAST_ASKEW
    return float(angles[0]) * bool(is_strafe and abs(angles[1]) < HEAD_SHARE * abs(angles[0]))
