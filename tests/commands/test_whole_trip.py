"""examples/capture_to_engine.py on real characters, judged by what Blender plays from its files."""

import runpy
import sys
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
import pytest

from ..support.playing import FPS, frames_of, gap, heads, play, slip, start_afresh

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "capture_to_engine.py"
CHARACTERS = {
    "quaternius": "quaternius_ual/AnimationLibrary_Godot_Standard.gltf",
    "kaykit": "KayKit_Knight.glb",
    "mannequiny": "mannequiny-0.3.0.glb",
}
WALKS, JUMP = ("16_15", "16_11", "16_33"), "16_05"
PARTS = ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
ROLES = [f"{side}_{part}" for side in ("left", "right") for part in PARTS]
HIPS, ANKLES, TOES, FEET = [0, 7], [2, 9], [3, 10], [2, 3, 9, 10]


@dataclass
class Trip:
    """Positions are (frames, ROLES, 3), but for `flat` and `exported`, which have every bone."""

    played: np.ndarray
    seam: slice
    takes: list[np.ndarray]
    route_end: np.ndarray
    stacked: np.ndarray
    flat: np.ndarray
    exported: dict[str, np.ndarray]

    @property
    def size(self):
        """The leg, against a person's."""
        return np.linalg.norm(np.diff(self.played[0, :3], axis=0), axis=-1).sum() / 0.85


def remove_meshes():
    """Skinning is most of the cost of a frame, and moves no bone."""
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.type == "MESH"])


def read_back(path, names):
    start_afresh()
    importer = bpy.ops.import_scene.gltf if path.suffix == ".glb" else bpy.ops.import_scene.fbx
    importer(filepath=str(path))
    (rig,) = (obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    assert len(bpy.data.actions) == 1 or path.suffix == ".fbx"  # which has one for each object
    if path.suffix == ".fbx":
        # The importer connects a bone that rests at its parent's tip, and so ignores its keys.
        bpy.context.view_layer.objects.active = rig
        bpy.ops.object.mode_set(mode="EDIT")
        for bone in rig.data.edit_bones:
            bone.use_connect = False
        bpy.ops.object.mode_set(mode="OBJECT")
    remove_meshes()
    return heads(rig, names, frames_of(rig.animation_data.action))


def make_trip(folder, *arguments):
    start_afresh()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            sys, "argv", ["blender", "--", *map(str, [*arguments, "-o", folder / "shot"])]
        )
        runpy.run_path(str(EXAMPLE), run_name="__main__")

    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))
    rig, route = bpy.context.view_layer.objects.active, bpy.data.objects["Route"]
    names = [rig.motionsmith.roles[role].bone for role in ROLES]
    every = names + [b.name for b in rig.data.bones if b.use_deform and b.name not in names]
    data = rig.animation_data
    frames = frames_of(data.action)
    remove_meshes()
    flat = heads(rig, every, frames)
    data.action = None
    stacked = heads(rig, every, frames)
    _, seam, _ = data.nla_tracks[-1].strips
    seam = slice(round(seam.frame_start) - frames[0], round(seam.frame_end) - frames[0] + 1)

    takes = []
    for action in bpy.data.actions:
        if action.name in (WALKS[0], JUMP):
            play(rig, action, alone=True)
            takes.append(heads(rig, names, frames_of(action)))
    end = np.array(route.matrix_world @ route.data.splines[0].bezier_points[-1].co)
    exported = {kind: read_back(folder / f"shot.{kind}", every) for kind in ("glb", "fbx")}
    return Trip(flat[:, : len(ROLES)], seam, takes, end, stacked, flat, exported)


@pytest.fixture(scope="module", params=[*CHARACTERS, "rigify"])
def trip(request, addon, data, tmp_path_factory):
    *walks, jump = (data / "cmu" / f"{name}.amc" for name in (*WALKS, JUMP))
    folder = tmp_path_factory.mktemp(request.param)
    if request.param in CHARACTERS:
        character = data / "characters" / CHARACTERS[request.param]
    else:
        character = request.getfixturevalue("rigify_file")
    return make_trip(folder, *walks, "--jump", jump, "--character", character)


def pop(joints):
    """The peak of the joints' RMS acceleration, in m/s²."""
    return np.sqrt((np.diff(joints, 2, axis=0) ** 2).sum(-1).mean(-1)).max() * FPS**2


def clearance(trip):
    """(frames,): how far the lowest ankle or toe is above where it stands at the start."""
    return (trip.played[:, FEET, 2] - trip.played[0, FEET, 2]).min(1)


def test_it_walks_to_the_end_of_the_curve_and_jumps(trip):
    hips = trip.played[:, HIPS].mean(1)
    assert gap(hips[trip.seam.start, :2], trip.route_end[:2]) < 0.3 * trip.size
    airborne = clearance(trip) > 0.05 * trip.size
    assert not airborne[: trip.seam.stop].any()
    assert 0.15 * FPS < airborne.sum() < 0.6 * FPS
    assert gap(hips[-1], hips[trip.seam.stop]) > 0.5 * trip.size


def test_the_support_foot_holds_on_the_curve_and_through_the_seam(trip):
    assert slip(trip.played[: trip.seam.start, FEET]) < 0.02 * trip.size
    assert slip(trip.played[trip.seam, FEET]) < 0.02 * trip.size


def test_nothing_pops(trip):
    assert pop(trip.played[: trip.seam.start]) < 20 * trip.size
    assert pop(trip.played[trip.seam.start - 2 : trip.seam.stop + 2]) < min(map(pop, trip.takes))


def test_the_feet_neither_sink_nor_float_nor_cross(trip):
    assert trip.played[..., 2].min() > 0
    assert trip.played[0, TOES, 2].max() < 0.035
    assert clearance(trip).min() > -0.02 * trip.size
    assert clearance(trip)[: trip.seam.stop].max() < 0.025 * trip.size
    left, right = (trip.played[:, ankle] for ankle in ANKLES)
    across = -np.diff(trip.played[:, HIPS], axis=1)[:, 0]
    # As complex numbers, with the left ankle's lead along the imaginary axis.
    apart = ((left - right) @ (1, 1j, 0)) * np.exp(-1j * np.angle(across @ (1, 1j, 0)))
    assert apart.real[abs(apart.imag) < 0.2 * trip.size].min() > 0


def test_the_flat_action_plays_as_the_strips_do(trip):
    assert gap(trip.flat, trip.stacked) < 1e-4


@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_the_export_reads_back_within_a_millimetre(trip, kind):
    assert gap(trip.exported[kind], trip.flat) < 1e-3


def test_without_takes_the_sample_clips_make_the_trip(puppet, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "puppet.blend"))
    trip = make_trip(tmp_path, "--character", tmp_path / "puppet.blend")
    assert slip(trip.played[: trip.seam.stop, FEET]) < 0.02
    assert clearance(trip)[trip.seam.stop :].max() > 0.1
    assert all(gap(joints, trip.flat) < 1e-3 for joints in trip.exported.values())
