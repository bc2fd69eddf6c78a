"""Dropping keys, and the track under a body."""

import numpy as np
import pytest

from motionsmith.core.flattening import Track, changes, ground_track, refine


@pytest.mark.parametrize("seed", range(5))
def test_lines_between_the_kept_frames_stay_within_what_is_allowed(seed):
    rng, frames = np.random.default_rng(seed), np.arange(200)
    values, allowed = rng.normal(size=(200, 3)).cumsum(0).cumsum(0), rng.uniform(2, 4, 200)
    kept = refine(values, np.zeros(200, bool), allowed)
    lines = np.column_stack([np.interp(frames, frames[kept], axis[kept]) for axis in values.T])
    assert (np.linalg.norm(lines - values, axis=1) <= allowed).all()
    assert kept.mean() < 0.5


def test_a_switch_keeps_the_frames_on_both_sides_of_a_change():
    assert np.flatnonzero(changes(np.array([0, 0, 0, 1, 1, 1, 1]))).tolist() == [0, 2, 3, 6]


def test_the_track_leaves_out_the_sway_unless_a_joint_carries_the_body():
    seconds = np.arange(121) / 30
    route, facings = seconds + 0j, np.ones(121, complex)
    centres = route + 0.05j * np.sin(4 * np.pi * seconds)
    assert ground_track(centres, facings, [], 1, 30).positions == pytest.approx(route, abs=0.02)
    still, carrier = Track(0 * route, 0 * seconds), Track(route + 0.1, 0 * seconds)
    assert ground_track(centres, facings, [still, carrier], 1, 30) is carrier
