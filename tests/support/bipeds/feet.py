"""Each kind of left foot, pointing along -Y, with its ankle over the origin and its sole at z=0."""

from dataclasses import dataclass

import numpy as np
from mathutils import Matrix

from .shapes import Z, blob, ramp, rigid, shared_along, shoe, tube

# Sections from heel to tip: y, bottom, top, half width.
_BARE = (
    (0.065, 0.012, 0.05, 0.02), (0.045, 0, 0.09, 0.033), (-0.03, 0, 0.1, 0.038),
    (-0.13, 0, 0.045, 0.047), (-0.18, 0, 0.03, 0.04), (-0.2, 0.006, 0.02, 0.022),
)  # fmt: skip
_CLOWN = (
    (0.08, 0.01, 0.06, 0.03), (0.055, 0, 0.1, 0.045), (-0.05, 0, 0.1, 0.05),
    (-0.22, 0, 0.07, 0.07), (-0.4, 0, 0.12, 0.085), (-0.47, 0.025, 0.08, 0.04),
)  # fmt: skip
_BOOT = (
    (0.11, 0.005, 0.14, 0.05), (0.08, 0, 0.24, 0.08), (-0.07, 0, 0.24, 0.085),
    (-0.14, 0, 0.14, 0.09), (-0.23, 0, 0.12, 0.08), (-0.27, 0.02, 0.08, 0.045),
)  # fmt: skip
_HEELED = (
    (0.055, 0.1, 0.14, 0.018), (0.03, 0.09, 0.18, 0.03), (-0.025, 0.06, 0.16, 0.034),
    (-0.085, 0, 0.055, 0.042), (-0.135, 0, 0.03, 0.033), (-0.17, 0.004, 0.015, 0.008),
)  # fmt: skip
_PAW = (
    (0.04, 0.012, 0.045, 0.025), (0.02, 0, 0.07, 0.042), (-0.05, 0, 0.06, 0.052),
    (-0.09, 0, 0.045, 0.048), (-0.11, 0.008, 0.03, 0.028),
)  # fmt: skip
# Sections, the ankle's height, and the y and z of the toe's joint.
_SHOES = {
    "plain": (_BARE, 0.08, -0.13, 0.02),
    "long": (_CLOWN, 0.09, -0.22, 0.03),
    "boots": (_BOOT, 0.14, -0.14, 0.075),
    "heels": (_HEELED, 0.16, -0.09, 0.022),
    "paws": (_PAW, 0.055, -0.05, 0.025),
}
_POINTED = np.radians(30)


@dataclass
class Foot:
    """Its weights are for "foot" and the toes, and for "leg": whichever bone ends at the ankle."""

    ankle: np.ndarray
    ball: np.ndarray | None  # the foot bone's tail, unless there is no such bone
    toes: dict  # bone -> its tail
    pieces: list

    def move(self, matrix, offset=0.0):
        def moved(points):
            return None if points is None else points @ np.array(matrix).T + offset

        self.ankle, self.ball = moved(self.ankle), moved(self.ball)
        self.toes = {name: moved(tail) for name, tail in self.toes.items()}
        for piece in self.pieces:
            piece.points = moved(piece.points)


def left_foot(design, leg, detail):
    """`leg` is the length from hip to ankle."""
    kind, scale = design.feet, design.legs**0.35  # short legs seldom have feet to match
    if kind == "flippers":
        foot = _shod(kind, _flipper(leg / scale), 0.07, -0.4 * leg / scale, 0.015, detail)
    elif kind == "hocks":
        foot = _hock(0.3 * design.legs / scale, detail)
    elif make := {"talons": _talons, "round": _egg, "pegs": _peg}.get(kind):
        foot = make(detail)
    else:
        foot = _shod(kind, *_SHOES.get(kind, _SHOES["plain"]), detail)
    foot.move(np.diag([scale * design.girth**0.4, scale, scale]))
    if kind == "pointed":
        foot.move(Matrix.Rotation(_POINTED, 3, "X"))
        foot.move(np.eye(3), (0, -foot.ankle[1], -foot.pieces[0].points[:, 2].min()))
    for piece in foot.pieces:
        piece.part, piece.foot = "Feet", "L"
        piece.grounded = piece.points[:, 2].min() < 1e-6
    return foot


def _flipper(length):
    return (
        (0.06, 0.01, 0.05, 0.025), (0.04, 0, 0.085, 0.04), (-0.12 * length, 0, 0.07, 0.05),
        (-0.4 * length, 0, 0.03, 0.085), (-0.88 * length, 0, 0.018, 0.11),
        (-0.94 * length, 0.003, 0.012, 0.08),
    )  # fmt: skip


def _shod(kind, sections, height, ball_y, ball_z, detail):
    piece = shoe(sections, detail)
    _, y, z = piece.points.T
    reach = 0.1 if kind == "boots" else 0.025
    bends = [] if kind in ("toeless", "rigid") else [("toe", -ball_y, reach)]
    # A boot's weights are broad enough for the shin to pull even at the heel's sole.
    leg = ramp(z, height, 0.19) if kind == "boots" else ramp(z, height + 0.01, 0.03)
    leg *= ramp(y, ball_y / 2, -ball_y / 2)
    piece.weights = {bone: w * (1 - leg) for bone, w in shared_along(-y, "foot", bends).items()}
    piece.weights["leg"] = leg
    pieces = [piece]
    if kind == "heels":
        path = [(0, 0.03, z) for z in (0, 0.02, 0.11)]
        pieces.append(rigid(tube(path, (0.006, 0.006, 0.02), detail, around=6, steps=1), "foot"))
    toes = {} if kind == "toeless" else {"toe": np.array((0, sections[-1][0], ball_z))}
    return Foot(height * Z, np.array((0, ball_y, ball_z)), toes, pieces)


def _hock(height, detail):
    ankle, ball = height * Z, np.array((0, -0.3 * height, 0.04))
    shank = tube([ankle, (ankle + ball) / 2, ball], (0.04, 0.028, 0.032), detail)
    joints = [("foot", -height, 0.03), ("toe", -ball[2], 0.025)]
    shank.weights = shared_along(-shank.points[:, 2], "leg", joints)
    paw = rigid(shoe(_PAW, detail), "toe")
    paw.points[:, 1] += ball[1]
    return Foot(ankle, ball, {"toe": ball + np.array((0, -0.11, -0.02))}, [shank, paw])


def _talons(detail):
    ball = np.array((0, -0.04, 0.018))
    heel = (0.07, 0, 0.012, 0.006), (0.025, 0, 0.08, 0.028), (-0.025, 0, 0.08, 0.03)
    pieces, toes = [rigid(shoe([*heel, (-0.055, 0, 0.035, 0.025)], detail, 8, 1), "foot")], {}
    claw = (0.01, 0, 0.036, 0.016), (-0.05, 0, 0.032, 0.016), (-0.11, 0, 0.026, 0.013)
    for name, angle in ("toe_inner", -0.5), ("toe", 0), ("toe_outer", 0.5):
        turn = np.array(Matrix.Rotation(angle, 3, "Z"))
        piece = shoe([*claw, (-0.16, 0, 0.006, 0.003)], detail, 6, 1)
        piece.weights = shared_along(-piece.points[:, 1], "foot", [(name, 0, 0.025)])
        piece.points = piece.points @ turn.T + ball * (1, 1, 0)
        toes[name] = ball + turn @ (0, -0.16, -0.01)
        pieces.append(piece)
    return Foot(0.07 * Z, ball, toes, pieces)


def _egg(detail):
    piece = rigid(blob((0, -0.05, 0), (0.07, 0.13, 0.065), detail), "foot")
    piece.points[:, 2] -= piece.points[:, 2].min()
    return Foot(0.09 * Z, np.array((0, -0.15, 0.05)), {}, [piece])


def _peg(detail):
    tip = tube([0 * Z, 0.015 * Z, 0.06 * Z], (0.018, 0.028, 0.03), detail, steps=1)
    return Foot(0.02 * Z, None, {}, [rigid(tip, "leg")])
