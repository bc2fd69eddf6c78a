"""Planted feet hold with real libraries: captured takes, and game cycles that play in place."""

import bpy
import numpy as np
import pytest

U = np.linspace(0, 1, 200)
# Points as x + iy, and the speed; both for a leg of 0.85 m.
ROUTES = {
    "straight": (7 * U * np.exp(0.7j), 1.3),
    "slow": (3 * U + 2j, 0.6),
    "arc": (1.5 * np.exp(4j * U), 1.0),
    "slalom": (9 * U + 0.8j * np.sin(3 * np.pi * U), 1.2),
}


def cmu(data):
    files = [{"name": path.name} for path in sorted((data / "cmu").glob("16_*.amc"))]
    bpy.ops.motionsmith.import_mocap(directory=str(data / "cmu"), files=files)
    bpy.ops.motionsmith.add_all_clips()
    return bpy.context.object


def character(path, *clips):
    bpy.ops.import_scene.gltf(filepath=str(path))
    rig = next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.type == "MESH"])
    bpy.context.view_layer.objects.active = rig
    for clip in clips:
        # Before 4.4 the importer appends the object's name.
        name = next(n for n in (clip, f"{clip}_{rig.name}") if n in bpy.data.actions)
        bpy.ops.motionsmith.add_clip(action=name)
    return rig


def quaternius(data):
    path = data / "characters" / "quaternius_ual" / "AnimationLibrary_Godot_Standard.gltf"
    return character(path, "Idle_Loop", "Walk_Loop", "Jog_Fwd_Loop")


def kaykit(data):
    return character(data / "characters" / "KayKit_Knight.glb", "Idle", "Walking_A", "Running_A")


def slip_along(rig, points, speed):
    """The mean speed of the slowest ankle or toe in cm/s, and the miss at the end."""
    curve = bpy.data.objects.new("Route", bpy.data.curves.new("Route", "CURVE"))
    bpy.context.collection.objects.link(curve)
    spline = curve.data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    for point, z in zip(spline.points, points, strict=True):
        point.co = (z.real, z.imag, 0, 1)
    bpy.ops.motionsmith.bake_locomotion(curve=curve.name, speed=speed)
    strip = rig.animation_data.nla_tracks[-1].strips[0]
    roles = [f"{side}_{part}" for side in ("left", "right") for part in ("foot", "toe")]
    bones = [rig.pose.bones[rig.motionsmith.roles[role].bone] for role in roles]
    feet = []
    for frame in range(round(strip.frame_start), round(strip.frame_end) + 1):
        bpy.context.scene.frame_set(frame)
        feet.append([rig.matrix_world @ bone.head for bone in bones])
    slip = np.linalg.norm(np.diff(feet, axis=0), axis=-1).min(1).mean() * 3000
    return float(slip), float(abs(np.mean(feet[-1], 0) @ (1, 1j, 0) - points[-1]))


@pytest.mark.slow
@pytest.mark.parametrize("load", [cmu, quaternius, kaykit])
def test_the_support_foot_slips_at_most_2_cm_a_second(data, load):
    rig = load(data)
    thigh, shin, foot = (
        rig.matrix_world @ rig.data.bones[rig.motionsmith.roles[f"left_{part}"].bone].head_local
        for part in ("thigh", "shin", "foot")
    )
    size = ((thigh - shin).length + (shin - foot).length) / 0.85
    figures = {
        name: slip_along(rig, points * size, speed * size**0.5)
        for name, (points, speed) in ROUTES.items()
    }
    assert all(slip <= 2 and miss < 0.2 for slip, miss in figures.values()), figures
