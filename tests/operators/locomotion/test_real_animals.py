"""A captured dog and three keyed animals, round a bend."""

import bpy
import numpy as np
import pytest

from ...support.animals import paw_slip
from ...support.playing import FPS, activate, heads
from ...support.sets import add_line

ops = bpy.ops.motionsmith
pytestmark = pytest.mark.slow

# The file; its clips; its paws; its size against a dog; and a speed for each of its gaits.
ANIMALS = {
    "dog": (
        "dog_quad_walkrun_006.bvh dog_quad_walkrun_001.bvh",
        "dog_quad_walkrun_006 dog_quad_walkrun_001",
        "b__LeftFinger b_RightFinger b_LeftToe b_RightToe",
        1,
        {"walk": 1.2, "trot": 2.4},
    ),
    "horse": (
        "mesh2motion_horse.glb",
        "Idle Walk Trot",
        "front_leg_leaf_l front_leg_leaf_r back_leg_leaf_l back_leg_leaf_r",
        2,
        {"walk": 1.5, "pace": 3},
    ),
    "wolf": ("quaternius_wolf.glb", "Idle Walk Gallop", "FF.L FF.R FFB.L FFB.R", 3, {"pace": 2.2}),
    "fox": (
        "khronos_fox.glb",
        "Survey Walk Run",
        "b_LeftHand_011 b_RightHand_08 b_LeftFoot02_018 b_RightFoot02_022",
        100,
        {"walk": 100},
    ),
}


@pytest.mark.parametrize("name", ANIMALS)
def test_its_paws_hold_round_a_bend_in_each_gait(data, name, capfd):
    files, clips, paws, size, gaits = ANIMALS[name]
    files = [{"name": file} for file in files.split()]
    ops.import_mocap(directory=str(data / "animals"), files=files, scale=0.01 * (name == "dog"))
    (rig := bpy.context.object).animation_data_clear()
    for clip in clips.split():
        named = (a.name for a in bpy.data.actions if a.name.split("|")[-1].startswith(clip))
        ops.add_clip(action=min(named, key=len))
    route = add_line(*(3 * size * np.exp(2.5j * np.linspace(0, 1, 60))))
    activate(rig)
    for gait, speed in gaits.items():
        ops.bake_locomotion(curve=route.name, speed=speed)
        assert gait in capfd.readouterr().out.rpartition("Baked")[2]
        (strip,) = rig.animation_data.nla_tracks[-1].strips
        points = heads(rig, paws.split(), range(1, round(strip.frame_end) + 1)) / size
        steady = points[len(points) // 4 : -len(points) // 4]
        jolt = np.linalg.norm(np.diff(points, 2, axis=0), axis=-1).max() * FPS**2
        assert paw_slip(steady) < 0.05 and jolt < 150
        assert np.ptp(steady[..., 2], axis=0).min() > 0.02
