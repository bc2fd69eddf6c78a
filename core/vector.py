"""Plain functions on (..., 3) arrays. numpy's own are several times slower on small arrays."""

import numpy as np

from .arrays import Floats, Planar, Vectors

X, Y, Z = np.eye(3)
TINY = 1e-12

_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])


def dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def cross(a: Vectors, b: Vectors) -> Vectors:
    product: Vectors = a[..., _NEXT] * b[..., _PREVIOUS] - a[..., _PREVIOUS] * b[..., _NEXT]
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
    result[..., 0], result[..., 1], result[..., 2] = np.real(flat), np.imag(flat), height
    return result
