"""Whatever Bone Roles lets a user choose works, or is refused in a sentence."""

import bpy
import numpy as np
import pytest

from ...support.bipeds import Design, add_biped
from ...support.playing import activate, frames_of, gap, heads
from ...support.sources import add_performer, edit_bones, retarget
from ..retarget.test_any_biped import Watched, assert_takes_a_walk, choose_roles

ops = bpy.ops.motionsmith


def chosen(rig, **roles):
    activate(rig)
    ops.detect_roles()
    for role, bone in roles.items():
        rig.motionsmith.roles[role].bone = bone


@pytest.mark.parametrize("hierarchy", ["loose_feet", "ik_export", "flat", "split"])
@pytest.mark.parametrize("origin", ["floor", "rootless"])
def test_bones_that_are_in_no_chain(hierarchy, origin):
    design = Design(names="nameless", axes="arbitrary", hierarchy=hierarchy, origin=origin)
    choose_roles(biped := add_biped(design))
    assert_takes_a_walk(biped)


def test_a_rig_in_which_no_bone_has_a_parent():
    def flatten(bones):
        for bone in bones:
            bone.use_connect, bone.parent = False, None

    edit_bones((biped := add_biped(Design())).object, flatten)
    choose_roles(biped)
    assert_takes_a_walk(biped)
    neck, head = heads(biped.object, ["neck", "head"], range(1, 60, 7)).swapaxes(0, 1)
    assert np.ptp(np.linalg.norm(head - neck, axis=-1)) < 1e-3


def test_a_foot_that_hangs_from_its_toe():
    def reverse(bones):
        for side in "LR":
            foot, toe = bones[f"foot.{side}"], bones[f"toe.{side}"]
            foot.use_connect = toe.use_connect = False
            toe.parent = bones["root"]
            foot.parent = toe

    edit_bones((biped := add_biped(Design())).object, reverse)
    choose_roles(biped)
    assert_takes_a_walk(biped)


@pytest.mark.parametrize(
    "cleared", [["left_toe"], ["left_toe", "right_toe"], ["left_hand"], ["head"], ["hips"]]
)
def test_a_role_that_is_left_empty(cleared):
    biped = add_biped(Design())
    chosen(biped.object, **dict.fromkeys(cleared, ""))
    assert_takes_a_walk(biped)


@pytest.mark.parametrize("hips", ["root", "spine"])
@pytest.mark.parametrize("thighs_from", ["hips", "spine"])
def test_hips_above_or_below_the_pelvis(hips, thighs_from):
    def rehang(bones):
        for side in "LR":
            bones[f"thigh.{side}"].parent = bones[thighs_from]

    edit_bones((biped := add_biped(Design())).object, rehang)
    chosen(biped.object, hips=hips)
    frames = frames_of(retarget(add_performer(), biped.object))
    Watched(biped, frames).assert_walks()
    assert gap(*heads(biped.object, ["hips", "spine"], frames).swapaxes(0, 1)) < 0.15


def test_one_arm_alone_is_moved():
    biped = add_biped(Design())
    chosen(biped.object, right_upper_arm="", right_forearm="", right_hand="")
    source = add_performer()
    frames = frames_of(retarget(source, biped.object))
    theirs, ours = (
        np.diff(heads(o, ["upper_arm.L", "forearm.L"], frames), axis=1)
        for o in (source, biped.object)
    )
    assert (
        gap(*(each / np.linalg.norm(each, axis=-1, keepdims=True) for each in (theirs, ours)))
        < 0.02
    )
    assert biped.object.pose.bones["upper_arm.R"].matrix_basis.is_identity


@pytest.mark.slow
def test_controls_stand_for_the_bones_that_they_move(rigify_file):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    rig, source, names = bpy.data.objects["rig"], add_performer(), ["DEF-foot.L", "DEF-hand.R"]
    frames = frames_of(retarget(source, rig))[::9]
    usual = heads(rig, names, frames)
    chosen(
        rig, left_foot="foot_ik.L", right_hand="hand_fk.R", left_thigh="ORG-thigh.L", hips="torso"
    )
    retarget(source, rig)
    assert gap(heads(rig, names, frames), usual) < 1e-3


@pytest.mark.parametrize(
    ("roles", "complaint"),
    [
        ({"left_shin": "foot.L", "left_foot": "shin.L"}, "is not below"),
        ({"left_foot": "foot.R"}, "is both"),
        ({"left_foot": "hand.L", "left_hand": "foot.L"}, "is not below"),
    ],
)
def test_choices_that_make_no_body_are_refused(roles, complaint):
    chosen(rig := add_biped(Design()).object, **roles)
    with pytest.raises(RuntimeError, match=complaint):
        retarget(add_performer(), rig)
