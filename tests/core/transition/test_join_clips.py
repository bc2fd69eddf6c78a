"""Joining whole clips, as a user of the library does."""

from dataclasses import replace

import numpy as np
import pytest

from motionsmith.core import MotionsmithError
from motionsmith.core.samples import sample_clip
from motionsmith.core.transition import TransitionOptions, join_clips


def fastest_joint(clip):
    return np.linalg.norm(np.diff(clip.world.positions, axis=0), axis=-1).max() * clip.fps


def test_each_carries_on_from_the_last_at_the_rate_of_the_first():
    clips = [sample_clip("walk", 30), sample_clip("run left", 60), sample_clip("idle", 24)]
    joined = join_clips(clips, TransitionOptions(frames=45, cut_search=0))
    assert joined.fps == 30
    assert joined.seconds == pytest.approx(sum(clip.seconds for clip in clips) + 3, abs=0.07)
    assert fastest_joint(joined) < 1.2 * max(map(fastest_joint, clips))
    assert joined.world.positions[: len(clips[0])] == pytest.approx(clips[0].world.positions)


def test_another_skeleton_is_refused():
    walk = sample_clip("walk")
    giant = replace(walk.skeleton, rest_translations=2 * walk.skeleton.rest_translations)
    with pytest.raises(MotionsmithError, match="Clip 2 has another skeleton"):
        join_clips([walk, replace(walk, skeleton=giant)])


def test_one_clip_comes_back_as_it_is_and_none_are_refused():
    walk = sample_clip("walk")
    assert join_clips([walk]).world.positions == pytest.approx(walk.world.positions)
    with pytest.raises(MotionsmithError, match="no clips"):
        join_clips([])
