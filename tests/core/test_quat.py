"""Quaternions, against scipy."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from motionsmith.core import quat

ORDERS = ["".join(order) for order in permutations("XYZ")]
A, B = (Rotation.from_quat(np.random.default_rng(seed).normal(size=(50, 4))) for seed in (1, 2))
POINTS = np.random.default_rng(3).normal(size=(50, 3))


def wxyz(rotation):
    return np.roll(rotation.as_quat(), 1, axis=-1)


def assert_same(q, rotation):
    assert_allclose(np.linalg.norm(q, axis=-1), 1)
    apart = Rotation.from_quat(np.roll(q, -1, axis=-1)) * rotation.inv()
    assert_allclose(apart.magnitude(), 0, atol=1e-7)


def yawed(degrees):
    return Rotation.from_rotvec(np.multiply.outer(degrees, [0, 0, 1]), degrees=True)


def test_products_inverses_and_rotated_points():
    assert_same(quat.mul(wxyz(A), wxyz(B)), A * B)
    assert_same(quat.inverse(wxyz(A)), A.inv())
    assert_allclose(quat.rotate(wxyz(A), POINTS), A.apply(POINTS))


def test_products_broadcast_over_strided_single_precision_arrays():
    product = quat.mul(wxyz(A[0]), np.asfortranarray(wxyz(B), np.float32)[::2])
    assert_allclose(product, wxyz(A[0] * B[::2]), atol=1e-6)


def test_a_zero_quaternion_normalizes_to_the_identity():
    assert_allclose(quat.normalize(np.array([[0, 0, 0, 0], [0, 0, 3.0, 0]])), np.eye(4)[[0, 2]])


@pytest.mark.parametrize("size", [0, 1e-9, 1e-3, 1, np.pi - 1e-6])
def test_rotation_vectors_of_any_size(size):
    vectors = POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True) * size
    expected = wxyz(Rotation.from_rotvec(vectors))
    assert_allclose(quat.from_rotation_vector(vectors), expected, atol=1e-14)
    assert_allclose(quat.to_rotation_vector(expected), vectors, atol=1e-14)


@pytest.mark.parametrize("sign", [1, -1])
def test_angles_and_differences_go_the_short_way(sign):
    a, b, step = wxyz(A), sign * wxyz(B), B * A.inv()
    assert_allclose(quat.angle(a, b), step.magnitude())
    assert_allclose(quat.difference(a, b), step.as_rotvec())
    assert_same(quat.turn(a, step.as_rotvec()), B)


def test_sign_flips_are_removed():
    smooth = wxyz(yawed(np.arange(0, 720, 20)))
    flipped = smooth * np.resize([1, -1, -1, 1, -1], len(smooth))[:, None]
    assert_allclose(quat.continuous(flipped), smooth)


def test_matrices_including_half_turns():
    rotations = Rotation.concatenate([A, Rotation.from_rotvec(np.pi * np.eye(3))])
    assert_allclose(quat.to_matrix(wxyz(rotations)), rotations.as_matrix(), atol=1e-12)
    assert_same(quat.from_matrix(rotations.as_matrix()), rotations)


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_are_about_fixed_axes(order):
    angles = A.as_euler(order.lower())[:, [order.index(axis) for axis in "XYZ"]]
    assert_same(quat.from_euler(angles, order), A)
    assert_allclose(quat.to_euler(wxyz(A), order), angles)


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_keep_the_rotation_at_gimbal_lock(order):
    locked = Rotation.from_euler(order.lower(), [[20, 90, 50], [20, -90, 50]], degrees=True)
    assert_same(quat.from_euler(quat.to_euler(wxyz(locked), order), order), locked)


@pytest.mark.parametrize("target", [POINTS[::-1], POINTS, -POINTS], ids=["any", "same", "opposite"])
def test_between_takes_one_direction_to_another(target):
    turned = quat.rotate(quat.between(POINTS, target), POINTS)
    stretch = np.linalg.norm(target, axis=1) / np.linalg.norm(POINTS, axis=1)
    assert_allclose(turned * stretch[:, None], target, atol=1e-9)


@pytest.mark.parametrize("pitch", [0, 89, 91, 150])
def test_yaw_survives_a_pitch_past_vertical(pitch):
    rotation = Rotation.from_euler("xz", [pitch, 40], degrees=True)
    assert np.degrees(quat.yaw(-wxyz(rotation))) == pytest.approx(40)


def test_the_mean_ignores_signs():
    assert_same(quat.mean(wxyz(yawed([10, 30, 50])) * [[1], [-1], [1]]), yawed(30))


@pytest.mark.parametrize("sign", [1, -1])
def test_slerp(sign):
    h = np.linspace(0, 1, 7)
    for n in range(10):
        expected = Slerp([0, 1], Rotation.concatenate([A[n], B[n]]))(h)
        assert_same(quat.slerp(wxyz(A[n]), sign * wxyz(B[n]), h), expected)


@pytest.mark.parametrize("curve", [quat.lerp, quat.slerp])
@pytest.mark.parametrize(("end", "middle"), [(0, 0), (179, 89.5), (181, -89.5)])
def test_interpolation_goes_the_short_way(curve, end, middle):
    assert_same(curve(quat.IDENTITY, wxyz(yawed(end)), 0.5), yawed(middle))


def test_squad_is_a_slerp_of_slerps():
    def slerp(a, b, h):
        return Slerp([0, 1], Rotation.concatenate([a, b]))(h)

    keys = Rotation.from_rotvec(0.4 * POINTS[:4])
    for h in (0, 0.3, 0.5, 1):
        expected = slerp(slerp(keys[0], keys[1], h), slerp(keys[2], keys[3], h), 2 * h * (1 - h))
        assert_same(quat.squad(*wxyz(keys), h), expected)
