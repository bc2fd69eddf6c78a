"""The control space against scipy, and the trajectories that paths and leaders give."""

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.spatial import Delaunay

from motionsmith.core import vector
from motionsmith.core.errors import MotionsmithError
from motionsmith.core.locomotion import Facing, LocomotionOptions, follow_leader, follow_path
from motionsmith.core.locomotion.control_space import ControlSpace

FPS = 30


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_weights_inside_are_scipys(seed, dimensions):
    random = np.random.default_rng(seed)
    points, queries = random.normal(size=(68, dimensions)), random.normal(size=(150, dimensions))
    mesh = Delaunay(points)
    queries = queries[mesh.find_simplex(queries) >= 0]
    cells = mesh.find_simplex(queries)
    maps = mesh.transform[cells]
    shares = np.einsum("nij,nj->ni", maps[:, :-1], queries - maps[:, -1])
    expected = np.zeros((len(queries), len(points)))
    np.put_along_axis(expected, mesh.simplices[cells], np.c_[shares, 1 - shares.sum(1)], 1)
    space = np.linalg.qr(random.normal(size=(3, 3)))[0][:dimensions]
    weights = ControlSpace(points @ space).weights(queries @ space)
    np.testing.assert_allclose(weights, expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_any_query_gets_the_nearest_point_of_the_hull_whatever_came_before(seed):
    random = np.random.default_rng(seed)
    # Whole numbers make duplicates, flat faces and common spheres.
    points = random.integers(-2, 3, (random.integers(1, 40), 3)) * (np.arange(3) <= seed % 3) * 1.0
    queries = random.normal(size=(60, 3)) * 2
    weights = ControlSpace(points).weights(queries)
    for query, row in zip(queries, weights, strict=True):
        best = nnls(np.vstack([points.T, np.full(len(points), 1e4)]), np.append(query, 1e4))[0]
        np.testing.assert_allclose(row @ points, best @ points, atol=1e-4)
    assert (weights > 0).sum(1).max() <= 4
    np.testing.assert_allclose(
        ControlSpace(points).weights(queries[::-1])[::-1], weights, atol=1e-6
    )


def walk(points, cyclic=False, speed=1.3, facing=Facing.PATH, **more):
    line = vector.from_planar(np.array(points, complex))
    return follow_path(line, cyclic, LocomotionOptions(speed, facing), FPS, 1.0, **more)


def speeds(trajectory):
    return np.hypot(*trajectory.velocities.T[::2])


def hardest_push(trajectory):
    return vector.length(np.diff(trajectory.positions, 2, axis=0)).max() * FPS**2


@pytest.mark.parametrize("speed", [0.3, 1.3, 4.0])
def test_it_starts_and_ends_at_rest_and_holds_its_speed_between(speed):
    trajectory = walk([0, 0, 20j, 20j], speed=speed)
    pace = speeds(trajectory)
    assert max(pace[:8].max(), pace[-1]) < 0.01
    assert pace[len(pace) // 2] == pytest.approx(speed)
    np.testing.assert_allclose(trajectory.positions[-1], (0, 20, 0), atol=1e-3)
    assert hardest_push(trajectory) < 2.6


@pytest.mark.parametrize("end", [5 + 5j, 0.5j, 0])
def test_a_sharp_corner_is_taken_slowly(end):
    trajectory = walk([0, 5, end])
    corner = abs(vector.to_planar(trajectory.positions) - 5).argmin()
    assert speeds(trajectory)[corner] < 0.6
    assert abs(trajectory.positions[corner, 0] - 5) < 0.2
    assert abs(trajectory.velocities[:, 1]).max() < 2.6


def test_a_cyclic_path_is_one_lap():
    trajectory = walk(2 * np.exp(2j * np.pi * np.arange(60) / 60), cyclic=True)
    np.testing.assert_allclose(trajectory.positions[-1], trajectory.positions[0], atol=1e-3)
    assert np.ptp(trajectory.facing) == pytest.approx(2 * np.pi, abs=0.15)


def test_keyed_speed_can_wait_but_not_for_ever():
    trajectory = walk([0, 8], speed_at=lambda f: np.where((f > 90) & (f < 200), 0.0, 1.0))
    assert speeds(trajectory)[130:180].max() < 1e-6
    assert trajectory.positions[-1, 0] == pytest.approx(8, abs=1e-3)
    with pytest.raises(MotionsmithError, match="stays at zero"):
        walk([0, 8], speed_at=lambda f: 1.0 * (f < 60))


def test_an_end_frame_sets_the_speed():
    trajectory = walk([0, 10], frames=300)
    assert len(trajectory.facing) == 301
    assert trajectory.positions[-20, 0] == pytest.approx(10, abs=1e-3)
    with pytest.raises(MotionsmithError, match="frames later"):
        walk([0, 10], frames=60)


@pytest.mark.parametrize("length", [1, 4.5, 20])
def test_the_advised_end_frame_is_reached_and_so_is_that_of_a_run(length):
    with pytest.raises(MotionsmithError, match="frames later") as refusal:
        walk([0, length], frames=40)
    advised = 40 + int(str(refusal.value).split()[-3])
    running = len(walk([0, length], speed=3).facing)
    for frames in advised, running:
        assert walk([0, length], frames=frames).positions[-1, 0] == pytest.approx(length, abs=0.01)


def test_passing_through_a_target_does_not_whip_the_body_round():
    trajectory = walk(
        [-4, 4], facing=Facing.TARGET, target_at=lambda f: np.tile((0, 0.01, 0), (len(f), 1))
    )
    np.testing.assert_allclose(np.cos(trajectory.facing[[0, -1]]), (1, -1), atol=0.01)
    assert abs(trajectory.velocities[:, 1]).max() < 4


@pytest.mark.parametrize(("points", "speed"), [([1, 1], 1.3), ([0, 1], 0), ([0, 1e4], 0.01)])
def test_impossible_walks_are_refused(points, speed):
    with pytest.raises(MotionsmithError):
        walk(points, speed=speed)


def test_a_leader_is_caught_up_with_waited_for_and_turned_with():
    frames = np.arange(400)
    positions = vector.from_planar(np.interp(frames, [0, 150], [0, 6]) + 0j)
    trajectory = follow_leader(positions, np.interp(frames, [250, 251], [0, 1.5]), FPS, 1.0)
    assert speeds(trajectory)[0] < 0.05
    assert hardest_push(trajectory) < 3
    np.testing.assert_allclose(trajectory.positions[[120, 200, 390], 0], (4.8, 6, 6), atol=0.03)
    np.testing.assert_allclose(trajectory.facing[[200, 300]], (0, 1.5), atol=0.02)
