"""Baking every selected armature in one call."""

import bpy
import numpy as np
import pytest

from motionsmith.operators.scene import library

from .test_bake import add_curve, add_leader, feet, hips, make_rig, state, strips

ops = bpy.ops.motionsmith


@pytest.fixture
def crowd():
    """Three selected copies, each with a curve of its own, 2 m apart."""
    rigs = [make_rig("idle", "walk")]
    ops.add_all_clips()
    for _ in range(2):
        rigs.append(rigs[0].copy())
        bpy.context.collection.objects.link(rigs[-1])
    for n, rig in enumerate(rigs):
        rig.select_set(True)
        rig.motionsmith_bake.curve = add_curve(((0, 2 * n), (3, 2 * n)), name=f"Path {n}")
    return rigs


def test_each_character_walks_as_it_would_alone(crowd):
    crowd[1].motionsmith_bake.speed, crowd[1].motionsmith_bake.frame_start = 0.8, 11
    crowd[2].motionsmith_bake.leader = add_leader((1, (0, 4, 0), 0), (70, (2, 4, 0), 0))
    ops.bake_locomotion(selected=True)
    together = [feet(rig) for rig in crowd]
    assert [hips(rig)[0][-1] for rig in crowd] == pytest.approx([3, 3 + 2j, 2 + 4j], abs=0.15)
    assert strips(crowd[1])[0].frame_start == 11
    alone = [
        {"curve": "Path 0"},
        {"curve": "Path 1", "speed": 0.8, "frame_start": 11},
        {"leader": "Leader"},
    ]
    for rig, options, expected in zip(crowd, alone, together, strict=True):
        bpy.context.view_layer.objects.active = rig
        ops.bake_locomotion(**options)
        np.testing.assert_allclose(feet(rig), expected, atol=1e-5)


def test_only_the_active_one_is_baked_unless_asked_and_never_an_unselected_one(crowd):
    ops.bake_locomotion(curve="Path 0")
    assert [bool(rig.motionsmith.last_bake.name) for rig in crowd] == [True, False, False]
    crowd[1].select_set(False)
    ops.bake_locomotion(selected=True)
    assert [bool(rig.motionsmith.last_bake.name) for rig in crowd] == [True, False, True]


def test_a_given_option_holds_for_all_and_baking_again_replaces(crowd):
    for _ in range(2):
        ops.bake_locomotion(selected=True, curve="Path 0", end_frame=150)
    assert [[strip.frame_end for strip in strips(rig)] for rig in crowd] == [[150]] * 3
    assert len(bpy.data.actions) == 2 + 3


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rig: setattr(rig.motionsmith_bake, "curve", None), "nothing to follow"),
        (lambda rig: setattr(rig.motionsmith_bake, "speed", 0), "speed is zero"),
        (lambda rig: setattr(rig.animation_data_create(), "use_nla", False), "switched off"),
    ],
)
def test_one_that_cannot_walk_is_named_and_none_is_changed(crowd, spoil, message):
    ops.bake_locomotion(selected=True)
    spoil(crowd[2])
    before = [state(rig) for rig in crowd]
    with pytest.raises(RuntimeError, match=f'"{crowd[2].name}".*{message}'):
        ops.bake_locomotion(selected=True, mirror=False)
    assert [state(rig) for rig in crowd] == before


def test_copies_share_an_analysis_but_a_giant_gets_its_own(crowd, monkeypatch):
    names, find = [], library.find_gaits
    monkeypatch.setattr(library, "find_gaits", lambda *a: names.append(a[2]) or find(*a))
    for rig in crowd:
        rig.motionsmith.clips["walk"].fingerprint = ""
    crowd[2].scale = (2, 2, 2)
    ops.bake_locomotion(selected=True)
    assert sorted(names) == ["idle", "walk", "walk"]
    speeds = [rig.motionsmith.clips["walk"].cycles[0].velocity[0] for rig in crowd]
    assert speeds == pytest.approx([1.3, 1.3, 2.6], rel=0.04)


def test_following_leaders_does_not_step_through_the_users_scene(crowd):
    for n, rig in enumerate(crowd):
        rig.motionsmith_bake.leader = add_leader((1, (0, n, 0), 0), (60, (2, n, 0), 0))
    scenes, handlers = [], bpy.app.handlers.frame_change_post
    handlers.append(lambda scene, _: scenes.append(scene.name))
    try:
        ops.bake_locomotion(selected=True)
    finally:
        handlers.pop()
    assert scenes and bpy.context.scene.name not in scenes
