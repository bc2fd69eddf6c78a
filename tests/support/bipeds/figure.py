"""A body's bones and skin in the world's axes, before its size, names and hierarchy are applied.

A bone is known by a key such as "spine2" or "thigh.L". The right side mirrors the left.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from mathutils import Matrix

from .feet import left_foot
from .shapes import X, Y, Z, blob, ramp, rigid, shared_along, tube

FINGERS = ("thumb", "index", "middle", "ring", "pinky")
_MIRROR = np.array((-1, 1, 1))
_TORSO = 0.52  # from the hip joints to the neck
_SKULL = np.array((0.085, 0.1, 0.115))
# Each segment's bone, length, and lean forwards in degrees.
_LEGS = {
    "plain": (("thigh", 0.43, 0), ("shin", 0.42, 0)),
    "hocks": (("thigh", 0.36, 25), ("shin", 0.36, -38)),
    "paws": (("thigh", 0.37, 25), ("shin", 0.35, -38), ("hock", 0.24, 14)),
}


@dataclass
class Bone:
    parent: str | None
    head: np.ndarray
    tail: np.ndarray
    deforms: bool = True


class Figure:
    def __init__(self, design):
        self.design, self.bones, self.pieces = design, {}, []
        self.detail = design.detail / (4 if design.mesh == "subdivided" else 1)
        self.chest = f"spine{design.spine}"
        self._last = {}
        self._add_leg()
        self._add_arm()
        self._mirror()
        self._add_torso()
        self._add_head()
        if design.tail:
            self._add_tail()
        if design.prop:
            self._add_prop()

    def last_bone(self, limb, side):
        """The key of the bone that ends at the ankle of a "leg", or at the wrist of an "arm"."""
        return self._last[limb].replace(".L", f".{side}")

    def _chain(self, parent, keys, joints):
        for key, (head, tail) in zip(keys, pairwise(joints), strict=True):
            self.bones[key], parent = Bone(parent, head, tail), key

    def _skin(self, keys, joints, radii, *, above=None, **options):
        """A tube over a chain, which fades into the bone `above` where it starts."""
        piece = tube(joints, radii, self.detail, **options)
        lengths = np.linalg.norm(np.diff(joints, axis=0), axis=1)
        starts = np.r_[0, lengths.cumsum()]
        along = np.interp(piece.along, np.linspace(0, 1, len(starts)), starts)
        blends = list(zip(keys, starts, np.full(len(keys), 0.4 * lengths.min()), strict=False))
        piece.weights = shared_along(along, above or keys[0], blends[0 if above else 1 :])
        self.pieces.append(piece)
        return piece

    def _limb(self, parent, parts, joints, radii, across):
        """The bones and skin of a left arm or leg, with twist bones. Returns its last bone."""
        keys = [f"{part}.L" for part in parts]
        piece = self._skin(keys, joints, radii, above=parent, across=across, around=12, steps=7)
        for part, key, (head, tail) in zip(parts, keys, pairwise(joints), strict=True):
            self.bones[key], parent = Bone(parent, head, tail), key
            if self.design.twist == "none" or part == "hock":
                continue
            twist, middle = f"{part}_twist.L", (head + tail) / 2
            self.bones[twist] = Bone(key, middle, tail)
            share = ramp((piece.points - head) @ (tail - head) / sum((tail - head) ** 2), 0.5, 0.4)
            piece.hand_over(key, twist, share)
            if self.design.twist == "chain":
                self.bones[key].tail, parent = middle, twist
            else:
                self.bones[twist].tail = (middle + tail) / 2
        return parent

    def _fade_end(self, last, below):
        """Or the limb just made would come apart from its hand or foot when that turns."""
        limb = self.pieces[-1]
        limb.hand_over(last, below, ramp(limb.along, 1, 0.1))

    def _add_leg(self):
        design = self.design
        parts, lengths, leans = zip(*_LEGS.get(design.feet, _LEGS["plain"]), strict=True)
        lengths = np.array(lengths) * design.legs
        leans = np.radians(leans + design.knee_bend / 2 * np.array((1, -1, 0))[: len(parts)])
        steps = -lengths[:, None] * (np.outer(np.sin(leans), Y) + np.outer(np.cos(leans), Z))
        splay = _turn(design.splay, "Z")
        joints = np.vstack([0 * Z, steps.cumsum(0)]) @ (_turn(-design.spread, "Y") @ splay).T

        # In full detail, since subdivision would round a coarse sole off.
        foot = left_foot(design, lengths.sum(), design.detail)
        foot.move(splay)
        inmost = min(piece.points[:, 0].min() for piece in foot.pieces) + joints[-1, 0]
        width = max(0.09 * design.girth**0.7, 0.01 - inmost)  # the feet must not overlap
        joints += (width, 0, foot.ankle[2] - joints[-1, 2])
        foot.move(np.eye(3), joints[-1] * (1, 1, 0))
        self.hip, self.leg = joints[0], lengths.sum()

        radii = np.array((0.08, 0.052, 0.038)[: len(parts)]) * design.girth**0.8
        ankle = 0.015 if design.feet == "pegs" else 0.032 * design.girth**0.4 * design.legs**0.35
        last = self._last["leg"] = self._limb("hips", parts, joints, [*radii, ankle], X)
        if foot.ball is not None:
            self.bones["foot.L"] = Bone(last, foot.ankle, foot.ball)
            self._fade_end(last, "foot.L")
        for toe, tail in foot.toes.items():
            self.bones[f"{toe}.L"] = Bone("foot.L", foot.ball, tail)
        for piece in foot.pieces:
            piece.weights = {last if b == "leg" else f"{b}.L": w for b, w in piece.weights.items()}
        self.pieces += foot.pieces

    def _add_arm(self):
        design = self.design
        width = 0.18 * design.shoulders * design.girth**0.4
        shoulder = np.array((width, 0, self.hip[2] + _TORSO - 0.05))
        self.bones["shoulder.L"] = Bone(self.chest, shoulder * (0.15, 1, 1), shoulder)
        lowest = (shoulder[2] - 0.12) / (0.54 * design.arms + 0.2)
        turn = _turn(min(design.droop, np.degrees(np.arcsin(min(lowest, 1)))), "Y")
        joints = shoulder + design.arms * np.array([0 * X, (0.28, 0.012, 0), 0.54 * X]) @ turn.T
        radii = np.array((0.052, 0.04, 0.028)) * design.girth**0.7
        self._last["arm"] = self._limb("shoulder.L", ("upper_arm", "forearm"), joints, radii, Y)
        if design.hands != "none":
            self._fade_end(self._last["arm"], "hand.L")
            self._add_hand(lambda *points: joints[-1] + np.array(points) @ turn.T)

    def _add_hand(self, placed):
        """`placed` takes points from the wrist of a level arm to the world."""
        has_fingers = self.design.hands == "fingers"
        palm = placed(0 * X, (0.09 if has_fingers else 0.17) * X)
        self._chain(self._last["arm"], ["hand.L"], palm)
        radii = (0.03, 0.024), (0.045, 0.013)
        self._skin(["hand.L"], palm, radii, above=self._last["arm"], across=Y, steps=3)
        for n, finger in enumerate(FINGERS if has_fingers else ()):
            start, step = np.array((0.09, 0.022 * n - 0.055, 0)), (0.03 - 0.003 * abs(n - 2)) * X
            if finger == "thumb":
                start, step = np.array((0.025, -0.025, -0.005)), np.array((0.02, -0.02, -0.006))
            keys = [f"{finger}{k}.L" for k in (1, 2, 3)]
            joints = placed(*(start + k * step for k in range(4)))
            self._chain("hand.L", keys, joints)
            self._skin(keys, joints, [0.009] * 4, above="hand.L", across=Y, around=4, steps=1)

    def _mirror(self):
        def right(key):
            return key.replace(".L", ".R")

        for key, bone in list(self.bones.items()):
            self.bones[right(key)] = Bone(
                right(bone.parent), bone.head * _MIRROR, bone.tail * _MIRROR
            )
        self.pieces += [
            replace(
                piece,
                points=piece.points * _MIRROR,
                faces=[face[::-1] for face in piece.faces],
                weights={right(key): weights for key, weights in piece.weights.items()},
                foot=piece.foot and "R",
                mirrored=True,
            )
            for piece in self.pieces
        ]

    def _add_torso(self):
        design, hip = self.design, self.hip[2]
        keys = ["hips", *(f"spine{n + 1}" for n in range(design.spine)), "neck"]
        heights = hip + np.r_[0.04, np.linspace(0.13, _TORSO, design.spine + 1), _TORSO + 0.09]
        joints = np.outer(heights, Z)
        joints[1:-2, 1] = 0.012  # a spine is never quite straight
        self._chain(None, keys, joints)

        girth, pelvis = design.girth, self.hip[0] + 0.07 * design.girth**0.8
        sections = {
            -0.07 * min(design.legs, 1): (0.5 * pelvis, 0.06 * girth),
            0.02: (pelvis, 0.105 * girth),
            0.2: (0.13 * girth, 0.1 * girth),
            _TORSO - 0.06: (self.bones["shoulder.L"].tail[0] + 0.02, 0.1 * girth**0.7),
            _TORSO + 0.01: 0.05 * girth**0.5,
            _TORSO + 0.12: 0.045 * girth**0.5,
        }
        path = [(hip + height) * Z for height in sections]
        piece = tube(path, sections.values(), self.detail, around=16, steps=3)
        blends = [(key, z, 0.05) for key, z in zip(keys[1:], heights[1:], strict=False)]
        piece.weights = shared_along(piece.points[:, 2], "hips", blends)
        self.pieces.append(piece)

    def _add_head(self):
        base, size = self.bones["neck"].tail, self.design.head
        self._chain("neck", ["head"], [base, base + 0.21 * size * Z])
        skull = blob(base + size * np.array((0, -0.01, 0.095)), size * _SKULL, self.detail, 14)
        nose = blob(base + size * np.array((0, -0.11, 0.08)), size * _SKULL / 5, self.detail, 6)
        self.pieces += [replace(rigid(piece, "head"), part="Head") for piece in (skull, nose)]

    def _add_tail(self):
        keys, t = [f"tail{n}" for n in range(1, 5)], np.linspace(0, 1, 5)
        heights = self.hip[2] * (1 - 0.55 * np.sin(1.9 * t))
        joints = np.outer(0.07 * self.design.girth + 0.65 * t, Y) + np.outer(heights, Z)
        self._chain("hips", keys, joints)
        self._skin(keys, joints, 0.045 - 0.035 * t, above="hips").part = "Tail"

    def _add_prop(self):
        holder = "hand.R" if "hand.R" in self.bones else self.last_bone("arm", "R")
        grip = (self.bones[holder].head + self.bones[holder].tail) / 2
        self._chain(holder, ["weapon"], [grip, grip - 0.3 * Y])
        path, radii = [grip + y * Y for y in (0.1, -0.6, -0.7)], (0.015, (0.008, 0.03), 0.003)
        self.pieces.append(replace(rigid(tube(path, radii, self.detail), "weapon"), part="Weapon"))


def _turn(degrees, axis):
    return np.array(Matrix.Rotation(np.radians(degrees), 3, axis))
