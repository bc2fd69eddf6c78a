"""Hinges and two-bone reaching, against triangles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionsmith.core import ik, quat
from motionsmith.core.vector import X, Y, Z


def reached(upper, lower, target, angle=None):
    """The two bones and the hinge, which was X, after reaching."""
    first, second = ik.two_bone(upper, lower, X, target, angle)
    return quat.rotate(first, upper), quat.rotate(second, lower), quat.rotate(first, X)


@pytest.mark.parametrize("angle", [-0.2, 0, 1, 3])
def test_bend_is_signed_and_ignores_slant_along_the_hinge(angle):
    lower = np.array([-0.3, np.cos(angle), np.sin(angle)])
    assert ik.bend(Y + 0.2 * X, lower, X) == pytest.approx(angle)


@pytest.mark.parametrize(("angle", "distance"), [(0, 7), (np.pi / 2, 5), (np.pi, 1)])
def test_span_follows_the_cosine_rule(angle, distance):
    assert ik.Reach(3 * Y, 4 * Y, X).span(angle) == pytest.approx(distance)
    assert ik.Reach(3 * Y, 4 * Y, X).bend(np.array(distance)) == pytest.approx(angle)


@pytest.mark.parametrize("slant", [0, 0.05])
@pytest.mark.parametrize("start", [-0.2, 0, 1.5], ids=["overstretched", "straight", "bent"])
def test_a_target_within_reach_is_met_with_the_limb_bent_one_way(start, slant):
    random = np.random.default_rng(0)
    targets = random.normal(size=(100, 3))
    targets *= random.uniform(0.2, 0.89, (100, 1)) / np.linalg.norm(targets, axis=1)[:, None]
    lower = np.array([slant, 0.4 * np.cos(start), 0.4 * np.sin(start)])
    upper, lower, hinge = reached(0.5 * Y + slant * X, lower, targets)
    assert_allclose(upper + lower, targets, atol=1e-9)
    assert ((np.cross(upper, lower) * hinge).sum(1) > 0).all()


def test_a_limb_that_is_there_already_does_not_turn():
    assert_allclose(ik.two_bone(3 * Y, 4 * Z, X, 3 * Y + 4 * Z), quat.identity(2), atol=1e-12)


@pytest.mark.parametrize(("asked", "met"), [(20, 7), (-20, -7), (0.1, 1)])
def test_a_target_out_of_reach_is_pointed_at(asked, met):
    upper, lower, _ = reached(3 * Y, 4 * Z, asked * Y)
    assert_allclose(upper + lower, met * Y, atol=1e-9)


def test_a_given_bend_wins_over_the_distance():
    upper, lower, _ = reached(3 * Y, 4 * Y, 2 * Z, np.array(np.pi / 2))
    assert_allclose(upper + lower, 5 * Z, atol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bones", [(0 * Y, Y, Z), (Y, 0 * Y, Z), (Y, Z, 0 * Y), (0 * Y,) * 3])
def test_zero_lengths_still_give_rotations(bones):
    upper, lower, target = bones
    assert_allclose(np.linalg.norm(ik.two_bone(upper, lower, X, target), axis=-1), 1)
