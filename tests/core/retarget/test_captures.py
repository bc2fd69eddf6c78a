"""Captures from many exporters, retargeted onto the mannequin."""

import numpy as np
import pytest

from motionsmith.core import vector
from motionsmith.core.anatomy import detect
from motionsmith.core.formats import CaptureOptions, read_capture
from motionsmith.core.retarget import Build, retarget
from motionsmith.core.samples import mannequin_skeleton

TAKES = [
    "acclaim/walking.amc",  # spacers that are named like thighs
    "acclaim/RUN.amc",
    "bvh/swagger.bvh",  # collar bones twisted at random
    "bvh/rokoko_dance.bvh",
    "bvh/mova_8walk.bvh",
    "accad/Male1_B3_Walk.bvh",
    "cmu/16_15.amc",
]


def lines(clip, anatomy):
    """Across the hips, across the shoulders, and from between the one to between the other."""
    at = clip.world.positions
    hips = at[:, [leg.thigh for leg in anatomy.legs]]
    shoulders = at[:, [arm.upper_arm for arm in anatomy.arms]]
    spans = [hips[:, 0] - hips[:, 1], shoulders[:, 0] - shoulders[:, 1], (shoulders - hips).mean(1)]
    return np.array(spans)


@pytest.mark.parametrize("take", TAKES)
def test_the_trunk_is_held_as_the_sources_is(data, take):
    clip = read_capture(data / take, CaptureOptions()).clip[5:605:2]
    source, target = detect(clip.skeleton), detect(mannequin_skeleton())
    result, _ = retarget(Build(source, clip), Build(target))
    theirs, ours = lines(clip, source), lines(result, target)
    cosines = vector.dot(vector.unit(theirs), vector.unit(ours))
    # Each keeps its own spine's curve and set of the shoulders, which shows in the last line.
    assert (np.degrees(np.arccos(np.median(cosines, axis=1).clip(-1, 1))) < (12, 12, 15)).all()
    assert vector.length(ours[1]).min() > 0.8 * 0.37  # the mannequin's shoulders at rest


def test_fingers_with_nothing_to_copy_curl_towards_the_palm(data):
    clip = read_capture(data / "cmu/16_15.amc", CaptureOptions()).clip[:40]
    skeleton = mannequin_skeleton()
    result, _ = retarget(Build(detect(clip.skeleton), clip), Build(detect(skeleton)))
    rotations = result.rotations[:1].copy()
    others = np.setdiff1d(np.arange(len(skeleton)), detect(skeleton).fingers)
    rotations[:, others] = skeleton.rest_rotations[others]
    posed = skeleton.pose(rotations, skeleton.rest_translations[None]).positions[0]
    tips = [skeleton.names.index(f"middle_03.{side}") for side in "LR"]
    # The mannequin rests with its palms down.
    assert (skeleton.rest.positions[tips, 2] - posed[tips, 2] > 0.02).all()
