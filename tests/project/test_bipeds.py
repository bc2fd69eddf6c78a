"""The generated bipeds keep the promises that other tests rely on."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from ..support.bipeds import CHOICES, Design, add_biped

DESIGNS = {
    f"{field}-{choice}": Design(**{field: choice})
    for field in ("feet", "mesh")
    for choice in CHOICES[field]
} | {f"seed-{seed}": Design.random(seed) for seed in range(16)}


@pytest.fixture(params=DESIGNS.values(), ids=DESIGNS)
def biped(request):
    return add_biped(request.param)


def test_it_stands_on_both_soles_with_its_left_towards_x(biped):
    skin, joints = biped.skin(), biped.joints()
    left, right = (skin[indices] for indices in biped.foot_vertices)
    assert [part[:, 2].min() for part in (skin, left, right)] == pytest.approx([0] * 3, abs=1e-5)
    assert len(left) == len(right)
    for role in "thigh", "foot", "hand":
        assert joints[f"left_{role}"][0] > 0
        assert joints[f"right_{role}"] == pytest.approx(
            joints[f"left_{role}"] * (-1, 1, 1), abs=1e-5
        )
    if "left_toe" in joints:
        assert joints["left_toe"][1] < joints["left_foot"][1]


def test_a_foot_bone_moves_its_own_foot_and_not_the_other(biped):
    before = biped.skin()
    bone = biped.object.pose.bones[biped.bones.get("right_foot") or biped.bones["right_shin"]]
    bone.matrix_basis = Matrix.Rotation(0.5, 4, (1, 1, 1))
    moved = np.linalg.norm(biped.skin() - before, axis=1) > 1e-4 * biped.leg
    left, right = biped.foot_vertices
    assert moved[right].mean() > 0.6 and not moved[left].any()


def test_all_the_skin_follows_the_bones(biped):
    before, rig = biped.skin(), biped.object
    assert bpy.context.object == rig
    lift = Matrix.Translation(rig.matrix_world.inverted().to_3x3().col[2])
    for bone in rig.pose.bones:
        if not bone.parent:
            bone.matrix = lift @ bone.matrix
    assert abs(biped.skin() - before - (0, 0, 1)).max() < 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_a_seed_gives_the_same_character_again(seed):
    first, second = (add_biped(Design.random(seed)) for _ in range(2))
    assert first.bones == second.bones and np.array_equal(first.skin(), second.skin())
    for one, other in zip(first.object.data.bones, second.object.data.bones, strict=True):
        assert (one.name, one.matrix_local) == (other.name, other.matrix_local)


@pytest.mark.parametrize("twist", CHOICES["twist"])
def test_a_limb_without_an_end_is_measured_to_its_tip_whatever_the_axes(twist):
    design = Design(feet="pegs", hands="none", twist=twist, axes="arbitrary", size=2)
    biped = add_biped(design)
    joints, whole = biped.joints(), add_biped(Design(feet="pegs", size=2)).joints()
    assert not {"left_foot", "left_hand"} & set(biped.bones)
    assert joints["left_hand"] == pytest.approx(whole["left_hand"], abs=1e-5)
    leg = np.diff([joints[f"left_{part}"] for part in ("thigh", "shin", "foot")], axis=0)
    assert np.linalg.norm(leg, axis=1).sum() == pytest.approx(biped.leg, abs=1e-5)


def test_detail_multiplies_the_vertices():
    for detail in 1, 35:
        count = len(add_biped(Design(detail=detail)).skin())
        assert count == pytest.approx(1500 * detail, rel=0.15)


def test_names_that_blender_cannot_mirror_are_refused():
    with pytest.raises(ValueError, match="mirror"):
        Design(names="vrm", mesh="mirror")
