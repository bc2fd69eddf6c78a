"""Plain functions on unit quaternions, as (..., 4) wxyz arrays that broadcast."""

import numpy as np

from . import vector
from .arrays import Floats, Quats, Vectors
from .vector import FEW, TINY

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])

_CONJUGATE = np.array([1.0, -1.0, -1.0, -1.0])
_NEARLY = np.cos(1e-7)
_AXES = np.eye(4)[1:]

# For few quaternions: all 16 products of their parts, and what each adds to a result.
_FIRST, _SECOND = np.divmod(np.arange(16), 4)
_UNITS = np.array([[1, 2, 3, 4], [2, -1, 4, -3], [3, -4, -1, 2], [4, 3, -2, -1]]).ravel()
_PRODUCT = np.sign(_UNITS)[:, None] * np.eye(4)[abs(_UNITS) - 1]
_TABLE = _PRODUCT.reshape(4, 4, 4)
_MATRIX = np.einsum("avk,kbr,b->abrv", _TABLE, _TABLE, _CONJUGATE)[..., 1:, 1:].reshape(16, 9)
_COLUMNS, _ROW_SUMS = np.arange(9) % 3, np.repeat(np.eye(3), 3, axis=0)


def identity(*shape: int) -> Quats:
    return np.tile(IDENTITY, (*shape, 1))


def mul(a: Quats, b: Quats) -> Quats:
    """The rotation `b`, then `a`."""
    if a.size <= FEW and b.size <= FEW:
        return _summed(a.take(_FIRST, -1) * b.take(_SECOND, -1), _PRODUCT)
    if b.ndim == 1:
        return np.asarray(a @ (b @ _TABLE))
    # As pairs of complex numbers it takes 4 products, not 16.
    p = np.ascontiguousarray(a, np.float64).view(np.complex128)
    q = np.ascontiguousarray(b, np.float64).view(np.complex128)
    p0, p1, q0, q1 = p[..., 0], p[..., 1], q[..., 0], q[..., 1]
    first = p0 * q0 - p1 * q1.conj()
    product = np.empty((*first.shape, 2), np.complex128)
    product[..., 0] = first
    product[..., 1] = p0 * q1 + p1 * q0.conj()
    return product.view(np.float64)


def _summed(products: Floats, table: Floats) -> Floats:
    """`dot` starts quicker, and `@` runs quicker."""
    sums: Floats = products.dot(table) if products.size <= 100 else products @ table
    return sums


def inverse(q: Quats) -> Quats:
    undone: Quats = q * _CONJUGATE
    return undone


def normalize(q: Floats) -> Quats:
    """Unit quaternions; a zero one becomes the identity."""
    size = vector.length(q)[..., None]
    usable = size > TINY
    unit: Quats = q / np.maximum(size, TINY)
    return unit if usable.all() else np.where(usable, unit, IDENTITY)


def rotate(q: Quats, v: Vectors) -> Vectors:
    if q.size <= FEW and v.size <= FEW:
        matrix = _summed(q.take(_FIRST, -1) * q.take(_SECOND, -1), _MATRIX)
        return _summed(matrix * v.take(_COLUMNS, -1), _ROW_SUMS)
    if q.ndim == 1:
        return np.asarray(v @ to_matrix(q).T)
    # q v q⁻¹, as pairs of complex numbers.
    pairs = np.ascontiguousarray(q, np.float64).view(np.complex128)
    a, b, x, yz = pairs[..., 0], pairs[..., 1], 1j * v[..., 0], v[..., 1] + 1j * v[..., 2]
    first, second = a * x - b * yz.conj(), a * yz - b * x
    rotated = np.empty((*first.shape, 3))
    rotated[..., 0] = (first * a.conj() + second * b.conj()).imag
    second = second * a - first * b
    rotated[..., 1], rotated[..., 2] = second.real, second.imag
    return rotated


def shortest(q: Quats) -> Quats:
    """Of q and -q, the one that turns by at most half a revolution."""
    return np.where(q[..., :1] < 0, -q, q)


def nearest(q: Quats, reference: Quats) -> Quats:
    """Of q and -q, the one on the side of `reference`."""
    return np.where(vector.dot(q, reference)[..., None] < 0, -q, q)


def continuous(q: Quats) -> Quats:
    """The same rotations with no sign flips along the first axis."""
    flips = np.where(vector.dot(q[1:], q[:-1]) < 0, -1.0, 1.0)
    if (flips > 0).all():
        return q.copy()
    return np.concatenate([q[:1], q[1:] * np.cumprod(flips, axis=0)[..., None]])


def angle(a: Quats, b: Quats) -> Floats:
    """The shortest angle between two rotations, 0 to π."""
    step = mul(inverse(a), b)
    result: Floats = 2 * np.arctan2(vector.length(step[..., 1:]), abs(step[..., 0]))
    return result


def from_rotation_vector(v: Vectors) -> Quats:
    size = np.sqrt(vector.dot(v, v) + TINY**2)[..., None]
    half = size / 2
    return np.concatenate([np.cos(half), v * (np.sin(half) / size)], axis=-1)


def to_rotation_vector(q: Quats) -> Vectors:
    """Axis times angle. The sign of `q` counts: apply `shortest` first for the short way."""
    sine = np.maximum(vector.length(q[..., 1:])[..., None], TINY)
    result: Vectors = q[..., 1:] * (2 * np.arctan2(sine, q[..., :1]) / sine)
    return result


def difference(a: Quats, b: Quats) -> Vectors:
    """The shortest rotation vector from `a` to `b`, in the space of their parent."""
    return to_rotation_vector(shortest(mul(b, inverse(a))))


def turn(q: Quats, v: Vectors) -> Quats:
    """`q` turned by a rotation vector in its parent's space; undoes `difference`."""
    return mul(from_rotation_vector(v), q)


def about(axis: Vectors, radians: Floats | float) -> Quats:
    """Rotations about a unit axis."""
    return from_rotation_vector(axis * np.asarray(radians)[..., None])


def about_unit(axis: Vectors, radians: Floats) -> Quats:
    """As `about`, but quicker for an axis that is sure not to be zero."""
    half = radians[..., None] * 0.5
    turns: Quats = np.cos(half) * IDENTITY + np.sin(half) * axis.dot(_AXES)
    return turns


def between(a: Vectors, b: Vectors) -> Quats:
    """The shortest rotation that takes direction `a` to direction `b`."""
    a, b = vector.unit(a), vector.unit(b)
    q = np.concatenate([1 + vector.dot(a, b)[..., None], vector.cross(a, b)], axis=-1)
    opposite = q[..., :1] < 1e-10
    if opposite.any():
        side = vector.cross(a, np.where(abs(a[..., :1]) < 0.9, vector.X, vector.Y))
        q = np.where(opposite, np.concatenate([0 * side[..., :1], side], axis=-1), q)
    return normalize(q)


def yaw(q: Quats) -> Floats:
    """The angle of the turn about Z that comes nearest to `q`, -π to π."""
    result: Floats = np.angle((q[..., 0] + 1j * q[..., 3]) ** 2)
    return result


def mean(q: Quats) -> Quats:
    """The mean along the first axis, of rotations that lie well within a half turn."""
    return normalize(nearest(q, q[0]).sum(0))


def lerp(a: Quats, b: Quats, h: Floats | float) -> Quats:
    """Normalised linear interpolation, the short way. `h` broadcasts against `a[..., 0]`."""
    weight = np.asarray(h)[..., None]
    return normalize(a * (1 - weight) + nearest(b, a) * weight)


def slerp(a: Quats, b: Quats, h: Floats | float) -> Quats:
    """Interpolation at constant speed, the short way. `h` broadcasts against `a[..., 0]`."""
    return _arc(a, nearest(b, a), h)


def squad(a: Quats, b: Quats, inner_a: Quats, inner_b: Quats, h: Floats | float) -> Quats:
    """Spherical cubic. Signs are kept as given: choosing them per sample would tear the curve."""
    return _arc(_arc(a, b, h), _arc(inner_a, inner_b, h), 2 * np.asarray(h) * (1 - h))


def _arc(a: Quats, b: Quats, h: Floats | float) -> Quats:
    weight = np.asarray(h)[..., None]
    theta = np.arccos(np.minimum(np.maximum(vector.dot(a, b), -_NEARLY), _NEARLY))[..., None]
    return normalize((np.sin((1 - weight) * theta) * a + np.sin(weight * theta) * b) / theta)


def to_matrix(q: Quats) -> Floats:
    """(..., 4) -> (..., 3, 3), for column vectors."""
    return _summed(q.take(_FIRST, -1) * q.take(_SECOND, -1), _MATRIX).reshape(*q.shape[:-1], 3, 3)


def from_matrix(m: Floats) -> Quats:
    """(..., 3, 3) rotation matrices -> (..., 4)."""
    trace = np.trace(m, axis1=-2, axis2=-1)[..., None, None]
    skew = (m - np.swapaxes(m, -1, -2))[..., [2, 0, 1], [1, 2, 0]]
    # Every row of this table is a multiple of the quaternion; the longest is the most exact.
    table = np.empty((*m.shape[:-2], 4, 4))
    table[..., :1, :1] = 1 + trace
    table[..., 0, 1:] = table[..., 1:, 0] = skew
    table[..., 1:, 1:] = m + np.swapaxes(m, -1, -2) + (1 - trace) * np.eye(3)
    best = np.diagonal(table, axis1=-2, axis2=-1).argmax(-1)
    return shortest(normalize(np.take_along_axis(table, best[..., None, None], -2)[..., 0, :]))


def from_euler(angles: Vectors, order: str) -> Quats:
    """Blender's convention: `angles` holds x, y, z, applied about fixed axes in `order`."""
    halves = angles[..., None] / 2
    steps = np.cos(halves) * IDENTITY + np.sin(halves) * _AXES
    result = None
    for letter in order:
        step = steps[..., "XYZ".index(letter), :]
        result = step if result is None else mul(step, result)
    return identity(*angles.shape[:-1]) if result is None else result


def to_euler(q: Quats, order: str) -> Vectors:
    """Undoes `from_euler`, with the middle angle within ±π/2."""
    i, j, k = ("XYZ".index(letter) for letter in order)
    parity = 1 if (j - i) % 3 == 1 else -1
    w, first, middle, last = q[..., 0], q[..., i + 1], q[..., j + 1], q[..., k + 1] * parity
    # Half the sum and half the difference of the outer angles stay exact at gimbal lock.
    total = (w - middle) + 1j * (first + last)
    spread = (w + middle) + 1j * (last - first)
    angles = np.empty((*q.shape[:-1], 3))
    total_turn, spread_turn = np.exp(1j * np.angle(total)), np.exp(1j * np.angle(spread))
    angles[..., i] = np.angle(total_turn / spread_turn)
    angles[..., j] = 2 * np.arctan2(abs(spread), abs(total)) - np.pi / 2
    angles[..., k] = np.angle(total_turn * spread_turn) * parity
    return angles


def aiming(along: Vectors, left: Vectors) -> Quats:
    """The rotation whose Z is `along`, and whose Y is as near to `left` as that allows."""
    z = vector.unit(along)
    x = vector.unit(vector.cross(left, z))
    return from_matrix(np.stack([x, vector.cross(z, x), z], axis=-1))
