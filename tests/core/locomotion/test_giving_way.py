"""Crowds and detours, on trajectories alone."""

import numpy as np
import pytest

from motionsmith.core import vector
from motionsmith.core.locomotion import LocomotionOptions
from motionsmith.core.locomotion.crowd import Pedestrian, give_way
from motionsmith.core.locomotion.detours import BlockedError, Wayfinder
from motionsmith.core.locomotion.journey import Traveller
from motionsmith.core.locomotion.manner import Manner
from motionsmith.core.locomotion.obstacles import Girth, Obstacles
from motionsmith.core.locomotion.polyline import Polyline
from motionsmith.core.locomotion.scheduling import travel
from motionsmith.core.locomotion.spreading import spread
from motionsmith.core.locomotion.steering import read_moves, write_moves

FPS = 24
GRID = (np.arange(9)[:, None] + 1j * np.arange(9)).ravel() * 1.2
CROWDS = {
    "circle": [(4 * way, -4 * way) for way in np.exp(np.arange(12) * np.pi / 6 * 1j)],
    "same curve": [(0, 8)] * 3,
    **{
        f"random {seed}": np.random.default_rng(seed).permutation(GRID)[:40].reshape(-1, 2)
        for seed in range(3)
    },
}


def line_of(spots):
    return Polyline.of(vector.from_planar(np.array(spots, complex)))


def pedestrians(lines, scale=1.0, **more):
    for n, spots in enumerate(lines):
        options = LocomotionOptions(1.3 * scale * Manner.drawn(0, str(n), 1).pace)
        itinerary = travel(Traveller(options, FPS, scale), line_of(np.array(spots) * scale), [])
        yield Pedestrian(itinerary, 1, Girth.usual(scale), itinerary.trajectory.positions, **more)


def tracks_of(found):
    frames = np.arange(max(len(each.trajectory) for each, _ in found), dtype=float)
    tracks = np.array([vector.to_planar(each.trajectory.at(frames).positions) for each, _ in found])
    return tracks, min(abs(tracks[n + 1 :] - tracks[n]).min() for n in range(len(tracks) - 1))


@pytest.mark.parametrize("scale", [1.0, 0.5])
@pytest.mark.parametrize("name", CROWDS)
def test_nobody_touches_and_nobody_dashes(name, scale):
    found = give_way([*pedestrians(CROWDS[name], scale)])
    tracks, nearest = tracks_of(found)
    assert nearest > 0.48 * scale and not any(meeting for _, meeting in found)
    assert abs(np.diff(tracks)).max() * FPS < 1.8 * scale
    assert abs(np.diff(tracks, 2)).max() * FPS**2 < 3
    if name != "same curve":
        assert abs(tracks[:, -1] - np.array(CROWDS[name])[:, -1] * scale).max() < 5e-3


def test_they_queue_at_a_door():
    lines = [(-4 + 1j * y, -1, 1, 4 - 1j * y) for y in range(-2, 3)] + [(5, -5)]
    door = lambda _, spots: (abs(spots.real) > 0.4) | (abs(spots.imag) < 0.15)  # noqa: E731
    tracks, nearest = tracks_of(give_way([*pedestrians(lines, is_free=door)]))
    assert nearest > 0.48 and abs(tracks.imag[abs(tracks.real) < 0.1]).max() < 0.2


def test_those_on_another_floor_pass_undisturbed():
    below, above = pedestrians([(0, 6), (6, 0)])
    above.track[:, 2] += 3
    assert [each for each, _ in give_way([below, above])] == [below.itinerary, above.itinerary]


def wayfinder_among(fences):
    """Each fence is two spots, and a metre high."""
    a, b = (vector.from_planar(np.array(fences)[:, n]) for n in (0, 1))
    triangles = np.concatenate(
        [np.stack([a, b, b + vector.Z], 1), np.stack([a, b + vector.Z, a + vector.Z], 1)]
    )
    owners, box = np.arange(len(triangles)) % len(a), np.array([[-50.0] * 3, [50.0] * 3])
    return Wayfinder(Obstacles.of(triangles, owners, owners < 0, box, 1.0), Girth.usual(1.0))


@pytest.mark.parametrize("seed", range(8))
def test_a_detour_leaves_room_for_the_body_and_has_no_kinks(seed):
    random = np.random.default_rng(seed)
    starts = random.uniform((2, -2), (8, 2), (9, 2)) @ (1, 1j)
    fences = np.column_stack([starts, starts + np.exp(2j * np.pi * random.random(9))])
    way, _ = wayfinder_among(fences).round(line_of([0, 10]))
    assert way.spots[[0, -1]] == pytest.approx([0, 10]) and way.length < 16
    assert abs(way.spots[:, None] - np.linspace(*fences.T, 100).ravel()).min() > 0.26
    assert abs(np.diff(np.unwrap(np.angle(np.diff(way.spots))))).max() < 0.45


def test_the_place_named_is_the_one_that_shuts_the_way():
    pen = 9 + np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    finder = wayfinder_among([(2 - 1j, 2 + 1j), *zip(pen, np.roll(pen, 1), strict=True)])
    with pytest.raises(BlockedError) as refusal:
        finder.round(line_of([0, 9]))
    assert refusal.value.owner == 1 and refusal.value.place[0] == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize("count", [1, 7, 60])
def test_spread_walkers_start_apart(count):
    berths = spread(count, [(12, False), (30, True)], 1.5, Girth.usual(1), 0)
    spots = np.array([100 * each.route + each.skip_start + 1j * each.aside for each in berths])
    assert len(spots) == count and (abs(spots[:, None] - spots) + np.eye(count)).min() > 0.6


def test_moves_come_back_as_they_were_written():
    held = np.random.default_rng(0).choice(["", "W", "WRA", "Q"], 400).repeat(7).tolist()
    assert read_moves(write_moves(held, 29.97), 29.97) == held
