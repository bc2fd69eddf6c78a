"""Closed surfaces made of rings, and smooth weights for them."""

from dataclasses import dataclass, field

import numpy as np

X, Y, Z = np.eye(3)


@dataclass
class Piece:
    points: np.ndarray  # (n, 3)
    faces: list
    along: np.ndarray  # (n,), from 0 on the first ring to 1 on the last
    weights: dict = field(default_factory=dict)  # bone -> (n,), which sum to one
    part: str = "Body"  # its object, where there are several
    foot: str = ""  # "L" or "R" on the skin of a foot
    grounded: bool = False  # its lowest point is on the floor
    mirrored: bool = False  # a copy of one on the left

    def hand_over(self, giver, taker, share):
        self.weights[taker] = self.weights[giver] * share
        self.weights[giver] = self.weights[giver] * (1 - share)


def rigid(piece, bone):
    piece.weights = {bone: np.ones(len(piece.points))}
    return piece


def ramp(values, middle, reach):
    """Rises smoothly from 0 to 1 between `middle - reach` and `middle + reach`."""
    t = np.clip((values - middle) / (2 * reach) + 0.5, 0, 1)
    return t * t * (3 - 2 * t)


def shared_along(values, first, joints):
    """Weights down a chain, where each of `joints` is (bone, where it takes over, how gently)."""
    weights, last = {first: np.ones(len(values))}, first
    for bone, middle, reach in joints:
        share = ramp(values, middle, reach)
        weights[last], weights[bone] = weights[last] * (1 - share), weights[last] * share
        last = bone
    return weights


def tube(path, radii, detail, *, across=X, around=8, steps=2):
    """A radius is one number, or a pair: along `across`, and at right angles to it."""
    pairs = [np.broadcast_to(radius, 2) for radius in radii]
    rows = _refined(np.hstack([path, pairs]), steps, detail)
    centres = rows[:, :3]
    ahead = _unit(np.gradient(centres, axis=0))
    wide = _unit(across - ahead * (ahead @ across)[:, None])
    return _loft(centres, wide * rows[:, 3:4], np.cross(ahead, wide) * rows[:, 4:], around, detail)


def blob(centre, radii, detail, around=12):
    """An ellipsoid with its poles on the Y axis."""
    angles = np.linspace(0.25, np.pi - 0.25, max(round(around * 0.75 * detail**0.5), 5))[:, None]
    wide, deep, high = np.diag(radii)
    centres = centre + np.cos(angles) * deep
    return _loft(centres, np.sin(angles) * wide, np.sin(angles) * high, around, detail)


def shoe(sections, detail, around=12, steps=2):
    """Flat underneath. Sections run from heel to tip, as (y, bottom, top, half width)."""
    y, bottom, top, width = _refined(np.array(sections), steps, detail).T[:, :, None]
    centres, high = y * Y + (top + bottom) / 2 * Z, (top - bottom) / 2 * Z
    return _loft(centres, width * X, high, around, detail, flat=True)


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _refined(rows, steps, detail):
    spans = len(rows) - 1
    at = np.linspace(0, spans, spans * max(round(steps * detail**0.5), 1) + 1)
    return np.stack([np.interp(at, range(len(rows)), column) for column in rows.T], axis=1)


def _loft(centres, wide, high, around, detail, *, flat=False):
    # An even count puts a seam on both sides of the middle, where a Mirror modifier needs it.
    around = 2 * max(round(around * detail**0.5 / 2), 2)
    angles = np.arange(around)[:, None] * 2 * np.pi / around
    sideways, up = np.sin(angles), np.cos(angles)
    if flat:
        sideways, up = np.clip(1.15 * sideways, -1, 1), np.maximum(np.where(up < 0, 2 * up, up), -1)
    rings = centres[:, None] + sideways * wide[:, None] + up * high[:, None]
    here = np.arange(len(rings) * around).reshape(-1, around)
    beside = np.roll(here, 1, axis=1)
    if (np.cross(wide, high) * np.gradient(centres, axis=0)).sum() < 0:
        here, beside = beside, here  # so that the normals point outwards
    faces = np.stack([here[:-1], beside[:-1], beside[1:], here[1:]], -1).reshape(-1, 4).tolist()
    faces += [[here.size, b, a] for a, b in np.c_[here[0], beside[0]].tolist()]
    faces += [[here.size + 1, a, b] for a, b in np.c_[here[-1], beside[-1]].tolist()]
    along = np.r_[np.linspace(0, 1, len(rings)).repeat(around), 0, 1]
    return Piece(np.vstack([rings.reshape(-1, 3), centres[[0, -1]]]), faces, along)
