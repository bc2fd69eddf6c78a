"""The mannequin's mesh: shaped shells over ball joints, which bend any way without creasing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import quat
from ..arrays import Floats, Indices, Vectors
from ..series import smoothstep
from ..vector import X, Y, Z
from .bones import ANKLE, BALL, EYE, FINGERS, SIDES, mannequin_skeleton, phalanges
from .loft import LoftedSurface, Section, ball, loft


class Finish(NamedTuple):
    name: str
    colour: tuple[float, float, float]  # linear RGB
    roughness: float


FINISHES = (
    Finish("Shell", (0.78, 0.52, 0.29), 0.45),
    Finish("Joints", (0.035, 0.04, 0.05), 0.4),
    Finish("Shoes", (0.02, 0.25, 0.33), 0.55),
)
_SHELL, _JOINTS, _SHOES = range(3)


@dataclass(frozen=True, eq=False)
class Skin:
    vertices: Vectors  # in the rest pose
    faces: list[tuple[int, ...]]
    finishes: Indices  # (faces,): into FINISHES
    weights: Floats  # (vertices, joints): each row sums to 1


class _Piece(NamedTuple):
    surface: LoftedSurface
    finish: int
    weights: dict[str, Floats | float]  # by bone, without its side


def mannequin_skin() -> Skin:
    names = mannequin_skeleton().names
    pieces = [(piece, "") for piece in (*_torso(), *_head())]
    for piece in (*_face(), *_arm(), *_hand(), *_leg(), *_shoe()):
        mirrored = piece._replace(surface=piece.surface.mirrored())
        pieces += [(piece if side > 0 else mirrored, suffix) for suffix, side in SIDES]

    vertices = np.concatenate([piece.surface.vertices for piece, _ in pieces])
    weights = np.zeros((len(vertices), len(names)))
    faces: list[tuple[int, ...]] = []
    finishes: list[int] = []
    start = 0
    for (surface, finish, shares), suffix in pieces:
        stop = start + len(surface.vertices)
        faces += [tuple(start + corner for corner in face) for face in surface.faces]
        finishes += [finish] * len(surface.faces)
        for bone, share in shares.items():
            weights[start:stop, names.index(bone if bone in names else bone + suffix)] = share
        start = stop
    return Skin(vertices, faces, np.array(finishes), weights)


def _bone(name: str) -> tuple[Vectors, Vectors, float]:
    """A left bone's head, direction and length."""
    skeleton = mannequin_skeleton()
    joint = skeleton.names.index(name + ".L")
    direction = quat.rotate(skeleton.rest.rotations[joint], Y)
    return skeleton.rest.positions[joint], direction, float(skeleton.tails[joint, 1])


def _handed_on(
    places: Floats, bones: Sequence[str], joints: Sequence[float], blend: float
) -> dict[str, Floats | float]:
    """Weights that pass from each bone to the next within `blend` of the joint between them."""
    past: list[Floats | float] = [
        1.0,
        *(smoothstep((places - joint) / (2 * blend) + 0.5) for joint in joints),
        0.0,
    ]
    return {bone: past[n] - past[n + 1] for n, bone in enumerate(bones)}


def _upright(
    sections: Sequence[Section], squareness: float = 0.0, rings: int = 24
) -> LoftedSurface:
    """Places are heights, and offsets are towards the back."""
    return loft(np.zeros(3), Z, Y, sections, rings, 32, squareness)


def _limb(bone: str, sections: Sequence[Section]) -> _Piece:
    """Places are from the bone's head, and offsets are towards the back."""
    head, direction, _ = _bone(bone)
    return _Piece(loft(head, direction, Y, sections), _SHELL, {bone: 1.0})


def _joint(bone: str, radius: float) -> _Piece:
    return _Piece(ball(_bone(bone)[0], radius), _JOINTS, {bone: 1.0})


def _torso() -> Iterator[_Piece]:
    pelvis = [
        (0.835, 0, 0, 0.005),
        (0.87, 0.06, 0.07, 0.008),
        (0.92, 0.125, 0.098, 0.012),
        (0.97, 0.152, 0.1, 0.008),
        (1.035, 0.132, 0.088, 0),
        (1.06, 0, 0, 0),
    ]
    waist = [
        (0.98, 0, 0, 0),
        (1.03, 0.118, 0.08, 0),
        (1.1, 0.112, 0.078, -0.004),
        (1.17, 0.118, 0.082, -0.004),
        (1.22, 0, 0, 0),
    ]
    chest = [
        (1.105, 0, 0, -0.004),
        (1.135, 0.122, 0.088, -0.004),
        (1.22, 0.142, 0.104, -0.006),
        (1.32, 0.162, 0.115, -0.006),
        (1.4, 0.166, 0.095, 0.006),
        (1.455, 0.135, 0.066, 0.015),
        (1.485, 0.06, 0.048, 0.018),
        (1.495, 0, 0, 0.018),
    ]
    neck = [
        (1.44, 0, 0, 0.02),
        (1.48, 0.047, 0.047, 0.016),
        (1.54, 0.04, 0.043, 0.008),
        (1.6, 0.044, 0.046, 0.004),
        (1.63, 0, 0, 0),
    ]
    yield _Piece(_upright(pelvis, 0.12), _SHELL, {"hips": 1.0})
    spine, joints = ("hips", "spine", "chest", "upper_chest"), (1.05, 1.15, 1.28)
    for surface, finish in (_upright(waist, 0.1, 12), _JOINTS), (_upright(chest, 0.16, 32), _SHELL):
        yield _Piece(surface, finish, _handed_on(surface.vertices[:, 2], spine, joints, 0.06))
    surface = _upright(neck, rings=12)
    bones = ("upper_chest", "neck", "head")
    yield _Piece(surface, _JOINTS, _handed_on(surface.vertices[:, 2], bones, (1.48, 1.575), 0.03))


def _head() -> Iterator[_Piece]:
    skull = _upright(
        [
            (1.522, 0, 0, -0.052),
            (1.545, 0.04, 0.042, -0.042),
            (1.585, 0.061, 0.07, -0.02),
            (1.635, 0.072, 0.09, -0.003),
            (1.675, 0.076, 0.096, 0.002),
            (1.75, 0, 0, 0.006),
        ],
        squareness=0.06,
    )
    chin = _handed_on(skull.vertices[:, 2], ("jaw", "head"), (1.575,), 0.025)
    yield _Piece(skull, _SHELL, chin)
    nose = [
        (1.594, 0, 0, -0.092),
        (1.604, 0.014, 0.018, -0.092),
        (1.63, 0.008, 0.012, -0.089),
        (1.662, 0, 0, -0.086),
    ]
    yield _Piece(loft(np.zeros(3), Z, Y, nose, 10, 12), _SHELL, {"head": 1.0})


def _face() -> Iterator[_Piece]:
    yield _Piece(ball(np.add(EYE, (0, -0.005, 0.003)), (0.01, 0.011, 0.011)), _JOINTS, {"eye": 1.0})
    ear = ball(np.array([0.071, 0.008, 1.63]), (0.009, 0.015, 0.026), 12)
    yield _Piece(ear, _SHELL, {"head": 1.0})


def _arm() -> Iterator[_Piece]:
    yield _Piece(ball(_bone("upper_arm")[0] - 0.006 * X, 0.05), _JOINTS, {"shoulder": 1.0})
    yield _limb(
        "upper_arm",
        [
            (-0.005, 0, 0, 0),
            (0.045, 0.05, 0.052, 0),
            (0.15, 0.043, 0.047, 0),
            (0.25, 0.034, 0.035, 0),
            (0.278, 0, 0, 0),
        ],
    )
    yield _joint("forearm", 0.033)
    yield _limb(
        "forearm",
        [
            (0.006, 0, 0, 0),
            (0.032, 0.034, 0.036, 0),
            (0.08, 0.038, 0.041, 0),
            (0.225, 0.021, 0.026, 0),
            (0.245, 0, 0, 0),
        ],
    )
    yield _joint("hand", 0.021)


def _hand() -> Iterator[_Piece]:
    sections = [
        (0.006, 0, 0, 0),
        (0.022, 0.017, 0.029, 0),
        (0.055, 0.017, 0.041, -0.001),
        (0.09, 0.012, 0.041, 0),
        (0.103, 0, 0, -0.004),
    ]
    wrist = _bone("hand")[0]
    palm = loft(wrist, X, Y, sections, 12, squareness=0.3)
    along, across, _ = (palm.vertices - wrist).T
    outer = smoothstep((along - 0.02) / 0.06)
    rays = _handed_on(across, [f"palm_{finger}" for finger in FINGERS], (-0.019, 0.001, 0.02), 0.01)
    weights = {bone: share * outer for bone, share in rays.items()}
    yield _Piece(palm, _SHELL, {"hand": 1 - outer, **weights})
    for finger in ("thumb", *FINGERS):
        radii = (0.015, 0.0115, 0.01) if finger == "thumb" else (0.0098, 0.009, 0.008)
        for bone, r in zip(phalanges(finger), radii, strict=True):
            head, direction, length = _bone(bone)
            tip = 0.88 * r
            sections = [(-r, 0, 0, 0), (0, r, r, 0), (length - 0.003, tip, tip, 0)]
            sections.append((length - 0.003 + tip, 0, 0, 0))
            yield _Piece(loft(head, direction, Z, sections, 8, 8), _SHELL, {bone: 1.0})


def _leg() -> Iterator[_Piece]:
    yield _joint("thigh", 0.066)
    yield _limb(
        "thigh",
        [
            (-0.005, 0, 0, 0),
            (0.055, 0.073, 0.078, 0),
            (0.14, 0.076, 0.083, -0.003),
            (0.28, 0.061, 0.066, -0.003),
            (0.38, 0.049, 0.051, 0),
            (0.412, 0, 0, 0),
        ],
    )
    yield _joint("shin", 0.047)
    yield _limb(
        "shin",
        [
            (0.008, 0, 0, 0),
            (0.042, 0.046, 0.047, 0.001),
            (0.13, 0.053, 0.058, 0.012),
            (0.28, 0.035, 0.038, 0.004),
            (0.38, 0.028, 0.031, 0),
            (0.405, 0, 0, 0),
        ],
    )
    yield _joint("foot", 0.032)


def _shoe() -> Iterator[_Piece]:
    """The top half of a loft from toe to heel, on a flat sole."""
    sections = [
        (-0.205, 0, 0, 0.012),
        (-0.18, 0.034, 0.026, 0.012),
        (-0.13, 0.047, 0.037, 0.012),
        (-0.05, 0.041, 0.064, 0.014),
        (0.0, 0.038, 0.062, 0.016),
        (0.035, 0.035, 0.056, 0.018),
        (0.06, 0, 0, 0.018),
    ]
    shoe = loft(ANKLE[0] * X, Y, Z, sections, 28, 28, squareness=0.2)
    x, y, z = shoe.vertices.T
    # The toe springs up a little, as on a real last, which clears the floor as the foot leaves it.
    sole = 0.006 * smoothstep((BALL[1] - y) / 0.07)
    weights = _handed_on(y, ("toe", "foot", "heel"), (BALL[1], 0.02), 0.018)
    yield _Piece(
        LoftedSurface(np.stack([x, y, np.maximum(z, sole)], -1), shoe.faces), _SHOES, weights
    )
