"""Stick figures in each naming convention, whose roles are known from how they are built."""

from dataclasses import replace

import numpy as np
import pytest

from motionsmith.core import quat
from motionsmith.core.anatomy import ROLES, build_anatomy, detect, detect_roles
from motionsmith.core.errors import MotionsmithError
from motionsmith.core.skeleton import OBJECT, Skeleton

# Part: parent, and where it starts on the left side of a person who faces -Y.
TRUNK = {
    "hips": (None, (0, 0, 0.98)),
    "spine": ("hips", (0, 0, 1.1)),
    "chest": ("spine", (0, 0, 1.3)),
    "neck": ("chest", (0, 0, 1.5)),
    "head": ("neck", (0, 0, 1.6)),
}
SIDE = {
    "thigh": ("hips", (0.1, 0, 0.93)),
    "shin": ("thigh", (0.1, 0, 0.5)),
    "foot": ("shin", (0.1, 0, 0.08)),
    "toe": ("foot", (0.1, -0.13, 0.02)),
    "collar": ("chest", (0.04, 0, 1.45)),
    "upper_arm": ("collar", (0.18, 0, 1.45)),
    "forearm": ("upper_arm", (0.46, 0, 1.45)),
    "hand": ("forearm", (0.72, 0, 1.45)),
    "finger": ("hand", (0.81, 0, 1.45)),
}
# The trunk's names, a pattern for the limbs' and their names, and the words for the sides.
CONVENTIONS = {
    "mixamo": (
        "mixamorig7:Hips mixamorig7:Spine mixamorig7:Spine2 mixamorig7:Neck mixamorig7:Head",
        "mixamorig7:{side}{part}",
        "UpLeg Leg Foot ToeBase Shoulder Arm ForeArm Hand HandIndex1",
        "Left Right",
    ),
    "misleading prefix": (
        "Top_L_Hand_Hips Top_L_Hand_Spine Top_L_Hand_Chest Top_L_Hand_Neck Top_L_Hand_Head",
        "Top_L_Hand_{side}{part}",
        "UpLeg Leg Foot ToeBase Shoulder Arm ForeArm Hand HandIndex1",
        "Left Right",
    ),
    "asf": (
        "root lowerback thorax upperneck head",
        "{side}{part}",
        "femur tibia foot toes clavicle humerus radius wrist fingers",
        "l r",
    ),
    "unreal": (
        "pelvis spine_01 spine_03 neck_01 head",
        "{part}_{side}",
        "thigh calf foot ball clavicle upperarm lowerarm hand index_01",
        "l r",
    ),
    "rigify": (
        "DEF-spine DEF-spine.001 DEF-spine.003 DEF-spine.004 DEF-spine.006",
        "DEF-{part}.{side}",
        "thigh shin foot toe shoulder upper_arm forearm hand f_index.01",
        "L R",
    ),
    "biped": (
        "Bip01_Pelvis Bip01_Spine Bip01_Spine2 Bip01_Neck Bip01_Head",
        "Bip01 {side} {part}",
        "Thigh Calf Foot Toe0 Clavicle UpperArm Forearm Hand Finger1",
        "L R",
    ),
    "vroid": (
        "J_Bip_C_Hips J_Bip_C_Spine J_Bip_C_Chest J_Bip_C_Neck J_Bip_C_Head",
        "J_Bip_{side}_{part}",
        "UpperLeg LowerLeg Foot ToeBase Shoulder UpperArm LowerArm Hand Index1",
        "L R",
    ),
    "vrm": (
        "hips spine chest neck head",
        "{side}{part}",
        "UpperLeg LowerLeg Foot Toes Shoulder UpperArm LowerArm Hand IndexProximal",
        "left right",
    ),
    "daz": (
        "hip abdomenLower chestUpper neckLower head",
        "{side}{part}",
        "ThighBend Shin Foot Toe Collar ShldrBend ForearmBend Hand Index1",
        "l r",
    ),
    "second life": (
        "mPelvis mTorso mChest mNeck mHead",
        "m{part}{side}",
        "Hip Knee Ankle Foot Collar Shoulder Elbow Wrist HandIndex1",
        "Left Right",
    ),
}


def person():
    """Part -> (parent, position), with parts named as roles are."""
    bones = dict(TRUNK)
    for side, sign in (("left", 1), ("right", -1)):
        for part, (parent, (x, y, z)) in SIDE.items():
            above = parent if parent in TRUNK else f"{side}_{parent}"
            bones[f"{side}_{part}"] = above, (sign * x, y, z)
    return bones


def build(bones, names=None):
    order = [part for part, (parent, _) in bones.items() if parent is None]
    for part in order:
        order.extend(child for child, (parent, _) in bones.items() if parent == part)
    parents = np.array([-1 if bones[p][0] is None else order.index(bones[p][0]) for p in order])
    heads = np.array([bones[part][1] for part in order], float)
    offsets = heads - heads[parents] * (parents >= 0)[:, None]
    return Skeleton(
        tuple((names or {}).get(part, part) for part in order),
        parents,
        quat.identity(len(order)),
        offsets,
        offsets * 0.1,
        np.ones(len(order), bool),
    )


def named(convention):
    trunk, pattern, parts, sides = CONVENTIONS[convention]
    names = dict(zip(TRUNK, trunk.split(), strict=True))
    for side, word in zip(("left", "right"), sides.split(), strict=True):
        for part, name in zip(SIDE, parts.split(), strict=True):
            names[f"{side}_{part}"] = pattern.format(side=word, part=name)
    return names


def numbered(bones):
    return {part: f"Bone.{number:03}" for number, part in enumerate(bones) if part != OBJECT}


def expected(names):
    return {role: names[role] for role in ROLES}


def in_roles():
    return {role: role for role in ROLES}


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_names_give_every_role(convention):
    names = named(convention)
    # Mirrored, so that shape alone would swap the sides.
    bones = {part: (parent, (x, -y, z)) for part, (parent, (x, y, z)) in person().items()}
    assert detect_roles(build(bones, names)) == expected(names)


def test_a_rig_facing_the_viewer_with_its_sides_misnamed_is_put_right():
    names = named("mixamo")
    bones = {part: (parent, (-x, y, z)) for part, (parent, (x, y, z)) in person().items()}
    roles = detect_roles(build(bones, names))
    assert (roles["left_foot"], roles["left_hand"]) == (names["right_foot"], names["right_hand"])


@pytest.mark.parametrize("seed", range(20))
def test_unnamed_bones_are_found_in_any_order_size_and_orientation(seed):
    random = np.random.default_rng(seed)
    turn, scale = quat.normalize(random.normal(size=4)), 10 ** random.uniform(-2, 2)
    parts = list(person().items())
    bones = {
        part: (parent, scale * quat.rotate(turn, at + random.normal(0, 0.003, 3)))
        for part, (parent, at) in (parts[index] for index in random.permutation(len(parts)))
    }
    names = numbered(bones)
    assert detect_roles(build(bones, names)) == expected(names)


@pytest.mark.parametrize("has_names", [True, False])
def test_thighs_under_the_spine_leave_the_pelvis_as_hips(has_names):
    bones = person()
    for thigh in ("left_thigh", "right_thigh"):
        bones[thigh] = "spine", bones[thigh][1]
    names = named("biped") if has_names else numbered(bones)
    assert detect_roles(build(bones, names)) == expected(names)


@pytest.mark.parametrize("has_names", [True, False])
def test_roots_twist_bones_and_ik_targets_play_no_role(has_names):
    bones = {OBJECT: (None, (0, 0, 0)), "root": (OBJECT, (0, 0, 0)), **person()}
    bones["hips"] = "root", bones["hips"][1]
    bones["ik_foot_root"] = "root", (0, 0, 0)
    for side, x in (("left", 0.1), ("right", -0.1)):
        bones[f"ik_foot_{side[0]}"] = "ik_foot_root", (x, 0, 0.08)
        bones[f"calf_twist_01_{side[0]}"] = f"{side}_shin", (x, 0, 0.3)
        bones[f"thigh_twist_01_{side[0]}"] = f"{side}_thigh", (x, 0, 0.7)
        bones[f"{side}_shin"] = f"thigh_twist_01_{side[0]}", (x, 0, 0.5)
    names = named("unreal") if has_names else numbered(bones)
    assert detect_roles(build(bones, names)) == expected(names)


@pytest.mark.parametrize("suffix", ["", ".001"])
def test_of_two_sets_of_legs_the_animated_one_counts(suffix):
    bones = person()
    for side in ("left", "right"):
        parent = "hips"
        for part in ("thigh", "shin", "foot"):
            bones[f"{side}_{part}.001"] = parent, bones[f"{side}_{part}"][1]
            parent = f"{side}_{part}.001"
    skeleton = build(bones)
    moving = np.array([name.endswith(".001") == bool(suffix) for name in skeleton.names])
    assert detect_roles(skeleton, moving)["left_shin"] == f"left_shin{suffix}"


@pytest.mark.parametrize("has_names", [True, False])
def test_a_quadruped_is_no_biped_even_with_a_persons_names(has_names):
    bones = person()
    for part, y in (("spine", -0.3), ("chest", -0.9), ("neck", -1.1), ("head", -1.3)):
        bones[part] = bones[part][0], (0, y, 1)
    for side, x in (("left", 0.1), ("right", -0.1)):
        heights = {"collar": 1, "upper_arm": 0.85, "forearm": 0.45, "hand": 0.08, "finger": 0}
        for part, z in heights.items():
            bones[f"{side}_{part}"] = bones[f"{side}_{part}"][0], (x, -0.9, z)
    anatomy = detect(build(bones, None if has_names else numbered(bones)))
    assert not anatomy.is_biped
    assert anatomy.hips == 0
    assert 0.5 < anatomy.size < 1.2


def snake(length):
    bones = {OBJECT: (None, (0, 0, 0)), "b0": (OBJECT, (0, 0, 0))}
    return build(bones | {f"b{n}": (f"b{n - 1}", (0, 0.1 * n, 0)) for n in range(1, length)})


@pytest.mark.parametrize("length", [1, 2, 1500])
def test_a_snake_or_a_prop_has_only_a_body(length):
    assert detect_roles(snake(length)) == {"hips": "b0"}
    assert detect(snake(length)).size > 0


def test_a_still_root_is_not_the_body():
    skeleton = snake(9)
    moving = np.array([name not in (OBJECT, "b0") for name in skeleton.names])
    assert detect_roles(skeleton, moving) == {"hips": "b1"}


def test_an_armature_without_bones_is_its_own_body():
    skeleton = build({OBJECT: (None, (0, 0, 0))})
    assert detect_roles(skeleton) == {}
    assert detect(skeleton).hips == 0


@pytest.mark.parametrize("seed", range(40))
def test_detected_roles_are_always_accepted(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 40))
    bones = {0: (None, (0, 0, 0))}
    for bone in range(1, count):
        bones[bone] = int(random.integers(max(bone - 3, 0), bone)), random.integers(-1, 2, 3)
    words = random.choice(list(ROLES), count)
    names = {bone: f"{word}.{bone}" for bone, word in enumerate(words)}
    assert detect(build(bones, names)).size > 0


def test_spine_fingers_and_size_follow_from_the_roles():
    bones = person() | {"weapon_socket": ("right_hand", (-0.8, 0, 1.4))}
    skeleton = build(bones)
    anatomy = build_anatomy(skeleton, in_roles())
    assert [skeleton.names[joint] for joint in anatomy.spine] == ["spine", "chest", "neck", "head"]
    assert {skeleton.names[joint] for joint in anatomy.fingers} == {"left_finger", "right_finger"}
    assert anatomy.size == pytest.approx(0.93 - 0.08)


def test_clearing_a_leg_role_gives_a_non_biped():
    anatomy = build_anatomy(build(person()), in_roles() | {"left_shin": ""})
    assert not anatomy.is_biped
    assert anatomy.arms


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tail": "neck"}, "no role 'tail'"),
        ({"head": "Skull"}, "no bone 'Skull'"),
        ({"right_foot": "left_foot"}, "both Left Foot and Right Foot"),
        ({"left_shin": "left_foot", "left_foot": "left_shin"}, "'left_shin' is not below"),
        ({"hips": "chest"}, "not below Hips 'chest'"),
    ],
)
def test_senseless_roles_are_refused(change, message):
    with pytest.raises(MotionsmithError, match=message):
        build_anatomy(build(person()), in_roles() | change)


def test_legs_without_length_are_refused_but_never_detected():
    skeleton = build(person())
    skeleton = replace(skeleton, rest_translations=skeleton.rest_translations * 0)
    assert not detect(skeleton).is_biped
    with pytest.raises(MotionsmithError, match="same point"):
        build_anatomy(skeleton, in_roles())
