"""Putting any biped in one of the postures."""

from dataclasses import replace

import numpy as np

from ... import body, quat, vector
from ...arrays import Floats, Quats, Vectors
from ...clip import Clip
from ...contact.build import Build
from ...contact.hands import HandBuild
from ...contact.limbs import Hinges
from .postures import Limb, Posture

FOREARM_SHARE = 0.5  # of the roll that lays a hand flat
LOOSE_FOOT, MOST_TOE_BEND = 0.5, 1.2  # radians


class Poser:
    def __init__(self, build: Build) -> None:
        self._build, anatomy = build, build.anatomy
        self._hands = [HandBuild(build, side) for side in range(2)]
        self._own = np.vstack([self._limb_axes(each) for each in (build.knees, build.elbows)])
        self.mover = int(body.hip_mover(anatomy)[0])
        self._straight = [
            joint for hand in self._hands for chain in hand.fingers for joint in chain
        ]

    def _limb_axes(self, hinges: Hinges) -> Quats:
        """(limbs, 2, 4): from the shared space of each bone to its joint's."""
        seen = self._build.seen
        *bones, hinge = hinges.state(seen)
        joints = np.column_stack([hinges.limbs.roots, hinges.limbs.middles])
        shared = quat.aiming(np.stack(bones, 2), hinge[:, :, None])
        return quat.mean(quat.mul(quat.inverse(seen.rotations[:, joints]), shared))

    def posed(self, frame: Clip, posture: Posture, side: int, heading: float) -> Clip:
        """One frame. The pelvis stays where it is, and so does all that a posture leaves open."""
        build, anatomy, flip = self._build, self._build.anatomy, np.array([1, 1 - 2 * side, 1])
        ups, fronts = np.array(posture.trunk).swapaxes(0, 1) * flip
        pelvis, chest, head = quat.aiming(ups, vector.cross(ups, fronts))
        shared = {build.pelvis: pelvis}
        for joints, start, end in (build.torso, pelvis, chest), (build.neck, chest, head):
            shares = np.arange(1, len(joints) + 1) / max(len(joints), 1)
            shared |= dict(zip(joints, quat.slerp(start, end, shares), strict=True))
        shared |= {collar: chest for collar in build.collars if collar is not None}
        turns = {
            joint: quat.mul(turn, quat.inverse(build.trunk_axes(joint)))
            for joint, turn in shared.items()
        }
        for n in range(2):
            turns |= self._leg(n, posture.legs[n ^ side], flip)
            turns |= self._arm(n, posture.arms[n ^ side], flip)

        rotations = frame.rotations.copy()
        rotations[:, self._straight] = anatomy.skeleton.rest_rotations[self._straight]
        now = frame.world.rotations[0]
        carried = quat.mul(turns[build.pelvis], quat.inverse(now[build.pelvis]))
        turns[self.mover] = quat.mul(carried, now[self.mover])
        world, spin = now.copy(), quat.about(vector.Z, heading)
        for joint in sorted(anatomy.skeleton.subtree(self.mover)):
            parent = anatomy.skeleton.parents[joint]
            above = world[parent] if parent >= 0 else quat.IDENTITY
            if joint in turns:
                rotations[0, joint] = quat.mul(quat.inverse(above), quat.mul(spin, turns[joint]))
            world[joint] = quat.mul(above, rotations[0, joint])
        return replace(frame, rotations=rotations)

    def _bones(self, number: int, limb: Limb, flip: Floats) -> tuple[Quats, dict[int, Quats]]:
        """The lower bone's shared space, and the turns of both joints."""
        ways = np.array(limb[:2]) * flip
        shared = quat.aiming(ways, vector.cross(*ways))
        turns = quat.mul(shared, quat.inverse(self._own[number]))
        return shared[1], dict(zip(self._build.anatomy.limbs[number], turns, strict=False))

    def _leg(self, n: int, limb: Limb, flip: Floats) -> dict[int, Quats]:
        build, leg = self._build, self._build.anatomy.legs[n]
        shin, turns = self._bones(n, limb, flip)
        foot = quat.mul(shin, quat.about(vector.Y, np.pi + LOOSE_FOOT))
        pitch = 0.0 if limb.end is None else np.radians(limb.end)
        foot = foot if limb.end is None else quat.about(vector.Y, pitch)
        turns[leg.foot] = quat.mul(foot, build.soles.flat[n])
        if leg.toe is not None:
            bent = quat.mul(foot, quat.about(vector.Y, -np.clip(pitch, 0, MOST_TOE_BEND)))
            usual = build.usual_axes(leg.toe, leg.foot, quat.IDENTITY)
            turns[leg.toe] = quat.mul(quat.mul(bent, build.soles.flat[n]), quat.inverse(usual))
        return turns

    def _arm(self, n: int, limb: Limb, flip: Floats) -> dict[int, Quats]:
        arm, outward = self._build.anatomy.arms[n], 1 - 2 * n
        hand, turns = self._bones(len(self._build.anatomy.legs) + n, limb, flip)
        if limb.end is not None:
            ahead: Vectors = vector.from_planar(np.exp(1j * outward * np.radians(limb.end)))
            flat = quat.aiming(ahead, -outward * vector.Z)
            roll = FOREARM_SHARE * quat.yaw(quat.mul(quat.inverse(hand), flat))
            rolled = quat.about(quat.rotate(hand, vector.Z), roll)
            hand, turns[arm.forearm] = flat, quat.mul(rolled, turns[arm.forearm])
        return turns | {arm.hand: quat.mul(hand, quat.inverse(self._hands[n].axes))}
