"""Pictures of a rig's motion, and the stage around it."""

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view

from motionsmith.core.errors import MotionsmithError
from motionsmith.operators.sample import picture


@pytest.fixture(autouse=True)
def thumbnails(monkeypatch):
    monkeypatch.setattr(picture, "_PIXELS", 8000)


@pytest.fixture
def rig():
    bpy.ops.motionsmith.add_sample()
    return bpy.context.object


def test_the_picture_shows_the_character_and_leaves_the_file_alone(rig, tmp_path):
    bpy.context.scene.frame_set(7, subframe=0.5)
    before, path = set(bpy.data.user_map()), tmp_path / "take #1.png"
    picture.render_sequence(rig, [1, 15, 150], path)
    assert set(bpy.data.user_map()) == before
    assert bpy.context.scene.frame_current_final == 7.5

    image = bpy.data.images.load(str(path))
    pixels = np.reshape(image.pixels[:], (image.size[1], image.size[0], 4))
    warm = pixels[..., 0] > pixels[..., 2] + 0.12  # the floor and the sky are cool
    assert 0.01 < warm.mean() < 0.5
    assert warm[1:-1, 1:-1].sum() == warm.sum()


def test_the_stage_camera_sees_all_of_the_action(rig):
    scene, seen = bpy.context.scene, []
    picture.add_stage(rig)
    for frame in range(scene.frame_start, scene.frame_end, 9):
        scene.frame_set(frame)
        points = (rig.matrix_world @ bone.tail for bone in rig.pose.bones)
        seen += [world_to_camera_view(scene, scene.camera, point)[:2] for point in points]
    assert 0 < np.min(seen) < np.max(seen) < 1
    assert np.ptp(seen, axis=0).max() > 0.7


def test_a_missing_folder_is_named_and_nothing_is_left(rig, tmp_path):
    before = set(bpy.data.user_map())
    with pytest.raises(MotionsmithError, match="missing"):
        picture.render_sequence(rig, [1], tmp_path / "missing" / "a.png")
    assert set(bpy.data.user_map()) == before
