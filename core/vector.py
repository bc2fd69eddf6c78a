"""Plain functions on (..., 3) arrays. numpy's own are several times slower on small arrays."""

import numpy as np

from .arrays import Floats, Planar, Vectors

X, Y, Z = np.eye(3)
TINY = 1e-12

# Up to this many numbers, an array's cost is in the calls made on it rather than in the sums.
FEW = 600

_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])
_LEFT, _RIGHT = np.r_[_NEXT, _PREVIOUS], np.r_[_PREVIOUS, _NEXT]
_ONES = np.ones(FEW)
_DIFFERENCES = np.r_[np.eye(3), -np.eye(3)]


def dot(a: Floats, b: Floats) -> Floats:
    if a.size <= FEW and b.size <= FEW:
        few: Floats = (products := a * b).dot(_ONES[: products.shape[-1]])
        return few
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def cross(a: Vectors, b: Vectors) -> Vectors:
    if a.size <= FEW and b.size <= FEW:
        few: Vectors = (a.take(_LEFT, -1) * b.take(_RIGHT, -1)).dot(_DIFFERENCES)
        return few
    product = np.empty(np.broadcast(a, b).shape)
    for axis, i, j in (0, 1, 2), (1, 2, 0), (2, 0, 1):
        np.subtract(a[..., i] * b[..., j], a[..., j] * b[..., i], out=product[..., axis])
    return product


def length(v: Floats) -> Floats:
    result: Floats = np.sqrt(dot(v, v))
    return result


def unit(v: Floats) -> Floats:
    """`v` scaled to length 1; a zero vector stays zero."""
    result: Floats = v / np.maximum(length(v), TINY)[..., None]
    return result


def to_planar(v: Vectors) -> Planar:
    """The view from above, as x + iy."""
    result: Planar = v[..., 0] + 1j * v[..., 1]
    return result


def from_planar(flat: Planar | complex, height: Floats | float = 0.0) -> Vectors:
    result = np.empty((*np.broadcast(flat, height).shape, 3))
    result[..., 0], result[..., 1], result[..., 2] = flat.real, flat.imag, height
    return result
