"""Put a blended pose on the travelling frame, and its legs on their feet."""

import numpy as np

from .. import body, ik, limbs, quat, series, vector
from ..arrays import Floats, Planar, Quats, Vectors
from ..clip import Clip
from ..skeleton import OBJECT, Pose
from .feet import Soleprint
from .library import Library

STRAIGHTEST = np.radians(11)  # knees bend at least this much where the hips can give way

Feet = tuple[Vectors, Quats]  # the foot joints' world positions and rotations


class Carriage:
    """How a library's skeleton is carried along: by the hips, and by a root bone if it has one."""

    def __init__(self, library: Library) -> None:
        self.library, anatomy = library, library.anatomy
        skeleton, hips, rest = anatomy.skeleton, anatomy.hips, anatomy.skeleton.rest
        self.mover = limbs.hip_mover(anatomy)
        self._outside = np.setdiff1d(np.arange(len(skeleton)), skeleton.subtree(hips)[1:])

        roots = [j for j in skeleton.ancestors(hips) if skeleton.names[j] != OBJECT]
        self._root = np.array(roots[:1] if skeleton.movable[hips] else [], int)
        stands = body.stands_at_rest(anatomy)
        ahead = np.angle(body.facing(rest, anatomy)) if stands else -np.pi / 2
        self._root_turn = quat.mul(quat.about(vector.Z, -ahead), rest.rotations[self._root])

        toes = np.array([leg.toe for leg in anatomy.legs if leg.toe is not None], int)
        on_feet = len(toes) == 2 and (skeleton.parents[toes] == library.knees.limbs.ends).all()
        self.toes = toes if on_feet else toes[:0]
        seen = quat.turn(library.pose[self.toes], library.motions[0, 0, self.toes, :3])
        self.flat_toes = skeleton.rest_rotations[self.toes] if stands else seen

    def carry(
        self, motion: Floats, origins: Vectors, facing: Floats, tilt: Vectors, fps: float
    ) -> "Body":
        """The body as blended, on the travelling frame."""
        library, mover = self.library, self.mover
        skeleton, hips = library.anatomy.skeleton, library.anatomy.hips
        rotations, translations = quat.turn(library.pose, motion[..., :3]), motion[..., 3:].copy()
        heading = quat.about_unit(vector.Z, facing)
        turned = quat.mul(heading, quat.turn(rotations[:, hips], tilt))
        pelvis = origins + quat.rotate(heading, translations[:, hips])

        rotations[:, self._outside] = skeleton.rest_rotations[self._outside]
        translations[:, self._outside] = skeleton.rest_translations[self._outside]
        clip = Clip(skeleton, fps, rotations, translations)
        if len(self._root):
            floor = origins - vector.Z * library.ball_height
            root = Pose(quat.mul(heading[:, None], self._root_turn), floor[:, None])
            clip = clip.with_world(self._root, root)

        now = clip.world_near(library.knees.limbs.ends)
        kept, _ = skeleton.part(library.knees.limbs.ends)
        moved = kept[kept >= mover]
        correction = quat.mul(turned, quat.inverse(now.rotations[:, hips]))[:, None]
        left, right = library.knees.limbs.roots
        centre = (now.positions[:, left, None] + now.positions[:, right, None]) / 2
        levers = now.positions.take(moved, 1) - centre
        now.rotations[:, moved] = quat.mul(correction, now.rotations.take(moved, 1))
        now.positions[:, moved] = pelvis[:, None] + quat.rotate(correction, levers)
        return Body(self, clip, now)


class Body:
    """A pose on its way to the ground. `world` holds the joints down to the feet."""

    def __init__(self, carriage: Carriage, clip: Clip, world: Pose) -> None:
        self._carriage, self._library = carriage, carriage.library
        self._clip, self._world, self.fps = clip, world, clip.fps
        self._legs = self._library.knees.state(world)
        self.reach = ik.Reach(*self._legs)
        self.sockets = world.positions.take(self._library.knees.limbs.roots, 1)

    def least_bends(self, ankles: Vectors) -> Floats:
        """(frames, 2): how straight the knees may get.

        Near straight, a knee's angle changes ever faster with the leg's length, so a leg that is
        stretched for a moment would snap. Those valleys of the angle are rounded off.
        """
        bends = np.maximum(self.reach.bend(vector.length(ankles - self.sockets)), STRAIGHTEST)
        rounded = bends
        for _ in range(3):
            rounded = series.smooth(
                np.maximum(np.minimum(rounded, 0.9), np.minimum(bends, 0.9)), 0.075 * self.fps
            )
        least: Floats = np.minimum(rounded, 0.75 * np.tanh(rounded / 0.75) + 0.03) - 0.03
        return least

    def heel_lift(self, lengths: Floats, soles: Soleprint, ankles: Vectors) -> Floats:
        """The pitch that would let a leg reach a foot left behind it, sparing the hips a dip."""
        anatomy, legs = self._library.anatomy, self.sockets - ankles
        ahead = (vector.to_planar(legs) * np.exp(-1j * soles.angles[..., 2])).real
        short = np.maximum(vector.length(legs) - lengths + 0.005 * anatomy.scale, 0)
        lever = np.maximum(self._library.soles.ball[:, 0], 0.05 * anatomy.scale)
        room = np.minimum(np.maximum(1.1 - soles.angles[..., 1], 0), 0.6)
        lift: Floats = np.minimum(short / lever, room)
        return lift * series.smoothstep(ahead / (0.25 * anatomy.size))

    def headroom(self, ankles: Vectors, lengths: Floats) -> Floats:
        """(frames, 2): how much higher each hip joint could be and still reach its ankle."""
        legs, squares = self.sockets - ankles, lengths**2
        upright = np.sqrt(
            np.maximum(squares - legs[..., 0] ** 2 - legs[..., 1] ** 2, 0.3 * squares)
        )
        room: Floats = upright - legs[..., 2]
        return room

    def planted(self, drop: Floats, soles: Soleprint, feet: Feet, least: Floats) -> Clip:
        """Lower the hips by `drop`, bend the legs to the feet, and keep the toes on the ground."""
        (ankles, turned), clip, legs = feet, self._clip, self._library.knees.limbs
        target = ankles - self.sockets
        target[..., 2] += drop[:, None]

        # A foot that is out of reach is given up gradually.
        easy, distance = self.reach.span(least), vector.length(target)
        margin = np.maximum(self.reach.span(least - 0.04) - easy, 1e-9)
        eased = np.minimum(distance, easy) + margin * np.tanh(
            np.maximum(distance - easy, 0) / margin
        )
        bends = np.minimum(self.reach.bend(eased), limbs.FOLDED)
        thigh, shin = ik.two_bone(*self._legs, target, bends)
        twist = self._knee_twist(
            shin, turned, target / np.maximum(distance, vector.TINY)[..., None]
        )

        # The arrays are this body's own, and nothing has been worked out from them but `world`.
        turns = quat.mul(twist, thigh), quat.mul(twist, shin), turned
        joints, own = limbs.own_rotations(clip.skeleton, self._world, legs, *turns)
        clip.rotations[:, joints] = own
        self._place_mover(drop)
        if len(self._carriage.toes):
            clip.rotations[:, self._carriage.toes] = self._toes(soles)
        return clip

    def _place_mover(self, drop: Floats) -> None:
        clip, world, mover = self._clip, self._world, self._carriage.mover
        turn, place = (
            world.rotations[:, mover],
            world.positions[:, mover] - vector.Z * drop[:, None],
        )
        if (parent := clip.skeleton.parents[mover]) >= 0:
            undo = quat.inverse(world.rotations[:, parent])
            turn, place = (
                quat.mul(undo, turn),
                quat.rotate(undo, place - world.positions[:, parent]),
            )
        clip.rotations[:, mover], clip.translations[:, mover] = turn, place

    def _knee_twist(self, shin: Quats, feet: Quats, line: Vectors) -> Quats:
        """Knees go most of the way with feet that point elsewhere than the blend had them."""
        blended = quat.mul(shin, self._world.rotations.take(self._library.knees.limbs.ends, 1))
        lefts = quat.rotate(np.array([blended, feet]), self._library.soles.own_left)
        before, after = vector.to_planar(lefts)
        turn: Planar = after * before.conj()
        return quat.about(line, -0.7 * turn.imag)

    def _toes(self, soles: Soleprint) -> Quats:
        """They lie on the ground while the heel lifts, and straighten as they leave it."""
        library = self._library
        clear = series.smoothstep((soles.height - soles.ground) / (0.09 * library.anatomy.scale))
        pitch = soles.angles[..., 1] - soles.slope
        bend = np.minimum(np.logaddexp(0, 20 * pitch) / 20, 1.1) * (clear - 1)
        return quat.mul(quat.about_unit(library.soles.own_left, bend), self._carriage.flat_toes)
