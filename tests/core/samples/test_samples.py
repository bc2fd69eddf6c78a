"""The mannequin's clips, measured on its joints and on its skinned shoes."""

from collections import Counter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionsmith.core.errors import MotionsmithError
from motionsmith.core.samples import (
    CLIP_NAMES,
    LIBRARY_NAMES,
    gait_clip,
    mannequin_skeleton,
    mannequin_skin,
    sample_clip,
)

SKELETON, SKIN = mannequin_skeleton(), mannequin_skin()
GAITS = [
    (0, 0, 0), (0.5, 0, 0), (1.99, 0, 0), (2, 0, 0), (4.5, 0, 0), (-0.8, 0, 0), (-1.3, 0, 0),
    (0, 0.6, 0), (0, -0.3, 0), (0.8, 0.4, 0), (0, 0, 1.5), (1.3, 0, -1), (3, 0, 1),
]  # fmt: skip


@pytest.fixture(scope="module", params=[*sorted({*CLIP_NAMES, *LIBRARY_NAMES}), *GAITS], ids=str)
def clip(request):
    if isinstance(request.param, str):
        return sample_clip(request.param, 60)
    return gait_clip(*request.param, fps=60)


def path(clip, bone):
    return clip.world.positions[:, SKELETON.names.index(bone)]


def matrices(rotations):
    return Rotation.from_quat(np.roll(rotations, -1, -1)).as_matrix()


def shoe(clip, side):
    """(frames, vertices, 3), by linear blend skinning."""
    joints = [SKELETON.names.index(bone + side) for bone in ("foot", "toe", "heel")]
    chosen = SKIN.weights[:, joints].sum(1) > 0.99
    points = 0
    for j in joints:
        local = (SKIN.vertices[chosen] - SKELETON.rest.positions[j]) @ matrices(
            SKELETON.rest.rotations[j]
        )
        posed = local @ matrices(clip.world.rotations[:, j]).swapaxes(1, 2)
        points += (posed + clip.world.positions[:, j, None]) * SKIN.weights[chosen, j, None]
    return points


def in_the_air(clip):
    return np.minimum(*(shoe(clip, side)[..., 2].min(1) for side in (".L", ".R"))) > 0.002


def test_the_mannequin_stands_on_the_floor_at_human_height():
    assert len(SKELETON) == 65
    assert SKIN.vertices[:, 2].min() == pytest.approx(0)
    assert SKIN.vertices[:, 2].max() == pytest.approx(1.75)


def test_every_vertex_is_fully_weighted_and_every_bone_has_skin():
    assert SKIN.weights.min() >= 0
    assert SKIN.weights.sum(1) == pytest.approx(1)
    assert (SKIN.weights.max(0) > 0.3).all()
    assert (SKIN.weights > 0).sum(1).max() <= 4  # what game engines import


def test_the_skin_is_closed():
    edges = Counter((face[n - 1], face[n]) for face in SKIN.faces for n in range(len(face)))
    assert all(count == edges[b, a] == 1 for (a, b), count in edges.items())


@pytest.mark.parametrize("side", [".L", ".R"])
def test_shoes_neither_sink_nor_slide(clip, side):
    points = shoe(clip, side)
    assert points[..., 2].min() > -0.004
    touching = (points[1:, :, 2] < 0.001) & (points[:-1, :, 2] < 0.001)
    speeds = np.linalg.norm(np.diff(points[..., :2], axis=0), axis=-1) * clip.fps
    assert touching.any(1).mean() > 0.2
    assert speeds[touching].mean() < 0.01


def test_knees_bend_forward_and_never_lock(clip):
    for side in ".L", ".R":
        hip, knee, ankle = (path(clip, bone + side) for bone in ("thigh", "shin", "foot"))
        normal = np.cross(knee - hip, ankle - knee)
        bend = np.arctan2(np.linalg.norm(normal, axis=1), ((knee - hip) * (ankle - knee)).sum(1))
        assert np.degrees(bend).min() > 8
        assert ((normal * (path(clip, "thigh.L") - path(clip, "thigh.R"))).sum(1) > 0).all()


def test_the_feet_pass_clear_of_each_other(clip):
    assert np.linalg.norm(path(clip, "foot.L") - path(clip, "foot.R"), axis=1).min() > 0.1


@pytest.mark.parametrize("fps", [24, 29.97, 60])
@pytest.mark.parametrize(("name", "limit"), [("idle", 0.2), ("walk", 9), ("run", 27)])
def test_cycles_loop_without_a_pop(name, limit, fps):
    clip = sample_clip(name, fps)
    points = clip.world.positions
    travel = points[-1, 0] - points[0, 0]
    np.testing.assert_allclose(points[-1], points[0] + travel, atol=1e-6)
    twice = np.concatenate([points, points[1:] + travel])
    each_frame = np.sqrt((np.diff(twice, 2, axis=0) ** 2).sum(-1).mean(1)) * fps**2
    assert np.sqrt((each_frame**2).mean()) < limit
    assert each_frame.max() < 2 * limit


@pytest.mark.parametrize("name", ["run", "jump"])
def test_flight_is_ballistic(name):
    clip = sample_clip(name, 120)
    air = in_the_air(clip)
    flying = air[2:] & air[1:-1] & air[:-2]
    assert flying.sum() > 30
    assert np.diff(path(clip, "hips")[:, 2], 2)[flying] * 120**2 == pytest.approx(-9.81, abs=0.01)


def test_a_walk_keeps_a_foot_down_and_swings_the_opposite_arm():
    clip = sample_clip("walk")
    assert not in_the_air(clip).any()
    foot, hand = ((path(clip, bone) - path(clip, "hips"))[:, 1] for bone in ("foot.L", "hand.R"))
    assert np.corrcoef(foot, hand)[0, 1] > 0.8


def test_a_gait_has_the_speeds_asked_for():
    clip = gait_clip(0.9, sideways=0.3, cycles=2)
    hips = path(clip, "hips")
    assert (hips[-1] - hips[0]) / clip.seconds == pytest.approx([0.3, -0.9, 0])


def test_a_left_turn_follows_its_circle():
    clip = gait_clip(1.2, turning=0.6, cycles=5)
    assert np.linalg.norm(path(clip, "hips")[:, :2] - (2, 0), axis=1) == pytest.approx(2, abs=0.08)
    first, last = (
        complex(*v[:2]) for v in (path(clip, "thigh.L") - path(clip, "thigh.R"))[[0, -1]]
    )
    assert last / first == pytest.approx(np.exp(0.6j * clip.seconds))


def test_bad_requests_name_the_culprit():
    with pytest.raises(MotionsmithError, match="moonwalk"):
        sample_clip("moonwalk")
    with pytest.raises(MotionsmithError, match="frame rate"):
        sample_clip("walk", 0)
    with pytest.raises(MotionsmithError, match="forward speed"):
        gait_clip(float("nan"))
