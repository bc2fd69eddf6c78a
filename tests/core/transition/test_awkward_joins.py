"""Whatever it is given, a join is finite, warns of nothing, and meets both clips."""

from dataclasses import replace
from functools import cache
from random import Random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionsmith.core import quat
from motionsmith.core.anatomy import detect
from motionsmith.core.placement import Placement, find_carriers, place
from motionsmith.core.samples import CLIP_NAMES, mannequin_skeleton, sample_clip
from motionsmith.core.transition import (
    Method,
    MotionClass,
    TransitionOptions,
    analyse,
    join,
    join_clips,
)

ANATOMY = detect(mannequin_skeleton())
PARTS = {
    "whole": {},
    "no toes": {"legs": tuple(replace(leg, toe=None) for leg in ANATOMY.legs)},
    "no arms": {"arms": (), "fingers": ()},
    "no spine": {"spine": ()},
    "no legs": {"legs": (), "arms": ()},
}
# The bones whose heads are moved onto their parents'.
COLLAPSED = ["none", "none", "toe", "foot", "shin", "thigh", "hand", "forearm", "spine"]
sample = cache(sample_clip)


def awkward_anatomy(random):
    skeleton, prefix = ANATOMY.skeleton, random.choice(COLLAPSED)
    kept = np.array([[not name.startswith(prefix)] for name in skeleton.names])
    skeleton = replace(
        skeleton,
        rest_translations=skeleton.rest_translations * kept,
        tails=skeleton.tails * random.choice([0, 1]),
    )
    return replace(ANATOMY, skeleton=skeleton, **PARTS[random.choice(list(PARTS))]), kept


def awkward_clip(random, skeleton, kept):
    clip, frames = sample(random.choice(CLIP_NAMES)), random.choice([1, 2, 3, 40])
    clip = clip[random.randrange(len(clip) - frames) :][:frames]
    clip = replace(
        clip,
        skeleton=skeleton,
        rotations=clip.rotations * random.choice([1, -1]),
        translations=clip.translations * kept,
    )
    placement = Placement(random.choice([0, 1, np.pi]), (random.choice([0, 30]), 0, 0))
    return place(clip, placement, np.array([ANATOMY.hips]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("seed", range(80))
def test_a_bridge_is_finite_and_meets_both_clips(seed, method):
    random = Random(seed)
    anatomy, kept = awkward_anatomy(random)
    clips = [awkward_clip(random, anatomy.skeleton, kept) for _ in range(2)]
    takes = [analyse(clip, anatomy, random.choice([None] * 3 + [*MotionClass])) for clip in clips]
    options = TransitionOptions(
        method,
        angle_threshold=random.choice([0, np.pi / 6, np.pi]),
        gravity_factor=random.choice([0, 0.5, 100]),
        frames=random.choice([0, 0, 0, 1, 1, 2, 2, 300]),
        cut_search=random.choice([0, 0.5, 100]),
        align=random.random() < 0.6,
        plant_feet=random.random() < 0.8,
    )
    carriers = find_carriers(clips, anatomy)
    result = join(*takes, carriers, options)

    bridge = result.bridge
    assert len(bridge) - 1 == options.frames or (not options.frames and len(bridge) > 1)
    assert np.isfinite(bridge.translations).all()
    assert result.slip is None or np.isfinite(result.slip)
    assert_allclose(np.linalg.norm(bridge.rotations, axis=-1), 1, atol=1e-6)
    placed = place(clips[1], result.placement, carriers)
    for end, clip, cut in ((0, clips[0], result.last), (-1, placed, result.first)):
        assert_allclose(bridge.translations[end], clip.translations[cut], atol=1e-6)
        assert_allclose(quat.angle(bridge.rotations[end], clip.rotations[cut]), 0, atol=1e-6)


def test_jitter_is_not_taken_for_momentum():
    clean, random = [sample_clip("walk"), sample_clip("run")], np.random.default_rng(0)
    shaky = [
        replace(
            clip,
            rotations=quat.turn(clip.rotations, random.normal(0, 0.03, clip.translations.shape)),
        )
        for clip in clean
    ]
    options, seam = TransitionOptions(frames=15, cut_search=0), len(clean[0])
    strays = quat.angle(*(join_clips(clips, options).rotations for clips in (clean, shaky))).mean(1)
    assert strays[seam : seam + 14].max() < 4 * strays[:seam].mean()  # unsteadied, 8 times
