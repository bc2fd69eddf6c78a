"""Generated characters of every build: what their skin does in a retarget, a bake and a seam."""

import os
import re

import bpy
import numpy as np
import pytest
from mathutils import Vector

from motionsmith.commands.route import add_curve

from ...support.bipeds import CHOICES, Design, add_biped
from ...support.playing import FPS, activate, frames_of, heads, play
from ...support.sources import add_performer, edit_bones, retarget
from .test_retarget import degrees

ops = bpy.ops.motionsmith
SEEDS = range(int(os.environ.get("MOTIONSMITH_SEEDS", 16)))
SIDES = "left", "right"
LIMBS = ("thigh", "shin"), ("shin", "foot"), ("upper_arm", "forearm"), ("forearm", "hand")
# For a leg of 0.85 m, in metres and m/s.
DEEPEST, HIGHEST, TOUCHING, MOST_SLIP = 0.006, 0.008, 0.004, 0.03


class Watched:
    """A character's soles and joints over some frames, at the size of a person."""

    def __init__(self, biped, frames):
        skins, joints = [], []
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            skins.append(biped.skin()[np.concatenate(biped.foot_vertices)])
            joints.append(biped.joints())
        self.scale = biped.leg / 0.85
        self.soles = np.array(skins) / self.scale
        self.joints = {role: np.array([row[role] for row in joints]) for role in joints[0]}
        self.lowest = self.soles[..., 2].min(1)

    @property
    def slip(self):
        """The mean speed of the stillest skin that touches the floor."""
        speeds = np.linalg.norm(np.diff(self.soles[..., :2], axis=0), axis=-1) * FPS
        heights = np.minimum(self.soles[1:, :, 2], self.soles[:-1, :, 2])
        touches = heights < heights.min(1, keepdims=True) + TOUCHING
        return np.where(touches, speeds, np.inf).min(1).mean()

    def bones(self, side, upper, lower):
        return self.joints[f"{side}_{lower}"] - self.joints[f"{side}_{upper}"]

    def assert_walks(self, slip=MOST_SLIP):
        assert -DEEPEST < self.lowest.min() <= np.percentile(self.lowest, 90) < HIGHEST
        assert self.slip < slip
        for side in SIDES:
            for limb in LIMBS:
                lengths = np.linalg.norm(self.bones(side, *limb), axis=-1)
                assert np.ptp(lengths) < 0.002 * self.scale, "a limb comes apart"


def choose_roles(biped):
    """As a user would, where the bones' names say nothing."""
    activate(biped.object)
    ops.detect_roles()
    for role in biped.object.motionsmith.roles:
        role.bone = biped.bones.get(role.name, "")


def assert_takes_a_walk(biped):
    source = add_performer()
    frames = frames_of(retarget(source, biped.object))
    seen = Watched(biped, frames)
    seen.assert_walks()
    for side in SIDES:
        for limb in LIMBS:
            names = [f"{part}.{side[0].upper()}" for part in limb]
            theirs = np.diff(heads(source, names, frames), axis=1)[:, 0]
            assert np.median(degrees(seen.bones(side, *limb), theirs)) < 12, (side, limb)


def baked(biped, speed=1.2, **options):
    scale = biped.leg / 0.85
    curve = add_curve([(0, 0, 0), (0, -1.5 * scale, 0), (scale, -2.5 * scale, 0)])
    activate(biped.object)
    ops.add_sample_clips()
    ops.bake_locomotion(curve=curve.name, speed=speed * scale, **options)
    return frames_of(biped.object.animation_data.nla_tracks[-1].strips[0].action)


def joined(biped):
    """The frames of a seam from a walk to standing."""
    rig = biped.object
    clips = [retarget(add_performer(name, 40), rig) for name in ("walk", "idle")]
    play(rig, None)
    strips = rig.animation_data.nla_tracks.new().strips
    for start, action in zip((1, 50), clips, strict=True):
        strips.new(action.name, start, action)
    ops.insert_transitions()
    return range(int(strips[1].frame_start), int(strips[1].frame_end) + 1)


@pytest.mark.parametrize("feet", CHOICES["feet"])
def test_any_sole_rolls_over_the_floor_in_a_retarget(feet):
    assert_takes_a_walk(add_biped(Design(feet=feet)))


@pytest.mark.slow
@pytest.mark.parametrize("feet", CHOICES["feet"])
def test_any_sole_rolls_over_the_floor_in_a_bake(feet):
    biped = add_biped(Design(feet=feet))
    Watched(biped, baked(biped)).assert_walks()


@pytest.mark.parametrize("feet", CHOICES["feet"])
def test_any_sole_stays_on_the_floor_through_a_seam(feet):
    biped = add_biped(Design(feet=feet))
    Watched(biped, joined(biped)).assert_walks(slip=0.06)


@pytest.mark.parametrize("hierarchy", CHOICES["hierarchy"][1:])
def test_loose_limbs_stay_on_the_body_in_a_bake_and_a_seam(hierarchy):
    for made in baked, joined:
        biped = add_biped(Design(hierarchy=hierarchy, hands="none" if made is baked else "plain"))
        seen = Watched(biped, made(biped))
        seen.assert_walks(slip=0.06)
        trunk = seen.joints["left_upper_arm"] - seen.joints["left_thigh"]
        assert np.ptp(np.linalg.norm(trunk, axis=-1)) < 0.06


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_biped_takes_a_walk(seed):
    biped = add_biped(Design.random(seed))
    if biped.design.names == "nameless":
        choose_roles(biped)
    assert_takes_a_walk(biped)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_random_biped_walks_along_a_curve(seed):
    biped = add_biped(Design.random(100 + seed))
    choose_roles(biped)
    Watched(biped, baked(biped)).assert_walks()


@pytest.mark.parametrize("feet", ["flippers", "heels", "toeless"])
def test_a_run_touches_the_floor_and_no_more(feet):
    biped = add_biped(Design(feet=feet))
    seen = Watched(biped, frames_of(retarget(add_performer("run", 45), biped.object)))
    assert -DEEPEST < seen.lowest.min() <= np.percentile(seen.lowest, 30) < HIGHEST
    assert seen.lowest.max() > 0.03


@pytest.mark.parametrize("take", ["Male1_B3_Walk", "Male1_C05_WalkToRun"])
def test_a_tilted_capture_floor_becomes_the_character_s(data, take):
    biped = add_biped(Design(feet="boots"))
    ops.import_mocap(filepath=str(data / "accad" / f"{take}.bvh"), target="ACTIVE")
    seen = Watched(biped, frames_of(biped.object.animation_data.action))
    assert -DEEPEST < seen.lowest.min() <= np.median(seen.lowest) < HIGHEST


def test_the_report_gives_the_depth_and_the_slip_of_the_skin(capfd):
    """The paper's method minds no floor, so long shoes go through it and slide."""
    biped = add_biped(Design(feet="long"))
    joined(biped)
    ops.insert_transitions(method="PUBLISHED", frames=20)
    seam = biped.object.animation_data.nla_tracks[0].strips[1]
    seen = Watched(biped, range(int(seam.frame_start), int(seam.frame_end) + 1))
    slip, depth = re.findall(r"([\d.]+) cm/s, soles ([\d.]+) cm deep", capfd.readouterr().out)[-1]
    assert seen.lowest.min() < -0.01
    assert float(depth) / 100 == pytest.approx(-seen.lowest.min() * seen.scale, abs=0.003)
    assert float(slip) / 100 == pytest.approx(seen.slip * seen.scale, rel=0.5)


def test_a_mesh_that_is_not_rendered_is_no_sole():
    biped = add_biped(Design())
    stilts = biped.meshes[0].copy()
    stilts.location.z, stilts.hide_render = stilts.location.z - 0.2, True
    bpy.context.collection.objects.link(stilts)
    assert_takes_a_walk(biped)


def test_a_shape_key_that_thickens_the_soles_counts():
    biped = add_biped(Design())
    mesh = biped.meshes[0]
    mesh.shape_key_add()
    platforms = mesh.shape_key_add()
    platforms.value = 1
    for point in platforms.data:
        point.co.z -= 0.04 * (point.co.z < 0.02)
    biped.object.location.z += 0.04
    assert_takes_a_walk(biped)


def test_a_character_modelled_above_its_floor_is_baked_where_it_is_retargeted():
    biped = add_biped(Design())
    for data in biped.object.data, biped.meshes[0].data:
        data.transform(bpy.context.object.matrix_world.Translation((0, 0, 0.03)))
    seen = Watched(biped, baked(biped))
    assert np.median(seen.lowest) * seen.scale == pytest.approx(0.03, abs=0.003)


@pytest.mark.parametrize("rise", [(0.3, 0), (0, -0.3)], ids=["across", "up"])
def test_long_shoes_lie_on_a_slope(rise):
    biped, normal = add_biped(Design(feet="long")), Vector((-rise[0], -rise[1], 1)).normalized()
    bpy.ops.mesh.primitive_plane_add(size=20, rotation=normal.to_track_quat("Z").to_euler())
    heights = Watched(biped, baked(biped, ground="Plane")).soles @ np.array(normal)
    assert -DEEPEST < heights.min() <= np.percentile(heights.min(1), 90) < HIGHEST


def test_the_overlong_tails_of_a_centimetre_rig_are_no_stilts():
    """glTF has no tails, and Blender's importer makes them up without minding the scale."""

    def lengthen(bones):
        for bone in bones:
            bone.use_connect = False
        for bone in bones:
            bone.length *= 100

    biped = add_biped(Design(feet="pegs", hands="none"))
    edit_bones(biped.object, lengthen)
    lowest = Watched(biped, frames_of(retarget(add_performer(), biped.object))).lowest
    assert -DEEPEST < lowest.min() <= np.percentile(lowest, 90) < HIGHEST
