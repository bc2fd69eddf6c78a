"""Real rigs through Blender's importers, with their own names and with meaningless ones."""

import re
from dataclasses import replace

import bpy
import numpy as np
import pytest

from motionsmith.core.anatomy import detect, detect_roles
from motionsmith.core.skeleton import OBJECT
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene.playing.reader import Reader

SHOWN = ("hips", "left_thigh", "left_shin", "left_foot", "left_upper_arm", "left_hand")
MOTIONBUILDER = "Hips LeftUpLeg LeftLeg LeftFoot LeftArm LeftHand"
BIOVISION = "Hips LeftHip LeftKnee LeftAnkle LeftShoulder LeftWrist"
POSER = "hip lThigh lShin lFoot lShldr lHand"
RIGS = {
    "accad/Male1_B3_Walk.bvh": MOTIONBUILDER,
    "cmu/02_01.bvh": MOTIONBUILDER,
    "bva/biovision_FrightenRun.bvh": "Hips LeftUpLeg LeftLowLeg LeftFoot LeftUpArm LeftHand",
    "bvh/assimp_boxing_toes.bvh": BIOVISION,
    "bvh/cmu_daz_05_20.bvh": POSER,
    "bvh/fair_dab_zup.bvh": MOTIONBUILDER,
    "bvh/makehuman_walk.bvh": "Root UpLeg_L LoLeg_L Foot_L UpArm_L Hand_L",
    "bvh/mocapbank.bvh": BIOVISION,
    "bvh/motionbuilder_character1_walk.bvh": re.sub(r"\b(?=\w)", "Character1_", MOTIONBUILDER),
    "bvh/mova_8walk.bvh": MOTIONBUILDER,
    "bvh/pybvh_mixed_orders_60j.bvh": MOTIONBUILDER,
    "bvh/pybvh_zup_mixed_orders.bvh": MOTIONBUILDER,
    "bvh/rokoko_dance.bvh": MOTIONBUILDER,
    "bvh/secondlife_run_cr.bvh": POSER,
    "bvh/secondlife_stand_trailing.bvh": POSER,
    "bvh/swagger.bvh": "root lfemur ltibia lfoot lhumerus lhand",
    "bvh/video2bvh_zup.bvh": MOTIONBUILDER,
    "characters/KayKit_Knight.glb": "hips upperleg.l lowerleg.l foot.l upperarm.l wrist.l",
    "characters/mannequiny-0.3.0.glb": "pelvis thigh.l calf.l foot.l upperarm.l hand.l",
    "characters/ozz_pab/arnaud.fbx": "Pelvis LeftUpLeg LeftLeg LeftFoot LeftArm Lefthand",
    "characters/quaternius_ual/AnimationLibrary_Godot_Standard.gltf": (
        "DEF-hips DEF-thigh.L DEF-shin.L DEF-foot.L DEF-upper_arm.L DEF-hand.L"
    ),
}


@pytest.fixture
def load(data, tmp_path):
    def load(name):
        path = data / name
        if path.suffix == ".bvh":
            # The motion would take most of the time, and only the rest pose matters.
            short = tmp_path / path.name
            short.write_text(re.match(r"(?s).*?Frame Time([^\n]*\n){3}|.*", path.read_text())[0])
            bpy.ops.import_anim.bvh(filepath=str(short))
        elif path.suffix == ".fbx":
            bpy.ops.import_scene.fbx(filepath=str(path), use_anim=False)
        else:
            bpy.ops.import_scene.gltf(filepath=str(path))
        return read_skeleton(next(obj for obj in bpy.data.objects if obj.type == "ARMATURE"))

    return load


def shown(roles):
    return " ".join(roles.get(role, "-") for role in SHOWN)


def roles_without_names(skeleton):
    hidden = {name and f"Bone.{joint:03}": name for joint, name in enumerate(skeleton.names)}
    roles = detect_roles(replace(skeleton, names=tuple(hidden)))
    assert OBJECT not in roles.values()
    return {role: hidden[name] for role, name in roles.items()}


@pytest.mark.parametrize("name", RIGS)
def test_names_and_shape_give_the_same_limbs(name, load):
    skeleton = load(name)
    by_name, by_shape = detect_roles(skeleton), roles_without_names(skeleton)
    assert shown(by_name) == RIGS[name]
    assert by_name.pop("head") and by_shape.pop("head")
    assert by_shape == by_name


def test_limbs_split_for_twisting_start_at_their_first_bone(load):
    skeleton = load("bvh/makehuman_tpose.bvh")
    roles = "root upperleg01.L lowerleg01.L foot.L upperarm01.L wrist.L"
    assert shown(detect_roles(skeleton)) == roles
    assert roles_without_names(skeleton)["left_shin"] == "lowerleg01.L"


def test_a_robot_without_hands_still_has_legs(load):
    skeleton = load("characters/godot_platformer_player.glb")
    # It faces -Y, and calls the viewer's right "r".
    assert shown(detect_roles(skeleton)) == "hip r-thigh r-leg r-foot - -"
    unnamed = roles_without_names(skeleton)
    assert {unnamed["left_foot"], unnamed["right_foot"]} == {"l-foot", "r-foot"}


@pytest.mark.parametrize("name", ["pybvh_rotation_first", "secondlife_avastar_partial"])
def test_part_of_a_skeleton_is_no_biped(name, load):
    assert not detect(load(f"bvh/{name}.bvh")).is_biped


@pytest.fixture
def metarig(rigify_files, empty_file):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_files["metarigs"]))
    return lambda kind: read_skeleton(bpy.data.objects[kind])


def test_rigify_is_found_before_and_after_generating(metarig, rigify_file):
    skeleton = metarig("basic_human")
    assert shown(detect_roles(skeleton)) == "spine thigh.L shin.L foot.L upper_arm.L hand.L"
    assert roles_without_names(skeleton) == detect_roles(skeleton)
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    controls = detect_roles(read_skeleton(bpy.data.objects["rig"]))
    assert shown(controls) == "torso thigh_fk.L shin_fk.L foot_fk.L upper_arm_fk.L hand_fk.L"


@pytest.mark.parametrize(
    ("kind", "legs"), [("basic_quadruped", 4), ("cat", 4), ("horse", 4), ("shark", 0)]
)
def test_rigifys_animals_have_their_legs_with_or_without_names(metarig, kind, legs):
    skeleton = metarig(kind)
    anatomy, heads = detect(skeleton), skeleton.rest.positions
    assert len(anatomy.legs) == legs and not anatomy.is_biped
    paws = [name for role, name in roles_without_names(skeleton).items() if "foot" in role]
    assert len(paws) == legs
    for feet in anatomy.feet, [*map(skeleton.names.index, paws)]:
        assert np.sign(heads[feet, 0]).tolist() == [1, -1, 1, -1][:legs]
        assert (heads[feet[:2], 1] > heads[feet[2:], 1]).all()


def read_skeleton(obj):
    return Reader(obj, (), Transaction()).plain_rig.skeleton
