"""Clean Up, on clips that were spoilt in a known way, and on real rough takes."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from motionsmith.core import quat, vector
from motionsmith.core.skeleton import Pose

from ...support.contents import curves_of
from ...support.playing import gap, play
from ...support.sets import add_boxes, add_walker, stairs, walk
from .conftest import Actor

ops = bpy.ops.motionsmith


def moved(change):
    """A spoiler that changes where the hips are, as `change(points, shares of the clip)`."""

    def spoil(clip):
        hips = np.array([clip.skeleton.names.index("hips")])
        points = clip.world_of(hips).positions[:, 0]
        return clip.shifted(hips, change(points, np.linspace(0, 1, len(clip))[:, None]) - points)

    return spoil


def as_from_video(clip):
    noise = np.random.default_rng(1).normal(0, 0.02, (*clip.rotations.shape[:2], 3))
    clip = moved(lambda p, t: p * (1.15, 1.15, 1) + vector.Z * (0.3 + 0.1 * t))(clip)
    return replace(clip, rotations=quat.turn(clip.rotations, noise))


def test_a_take_as_from_video_comes_back(perform):
    true = perform(frames=90)
    hips, floor = true.hips(), true.floor()
    actor = perform(frames=90, spoil=as_from_video)
    source, keys = actor.action, len(curves_of(actor.action))
    assert actor.slip() > 0.3
    ops.clean_up()
    assert actor.slip() < 0.03 and abs(actor.floor() - floor).max() < 0.015
    assert np.ptp(actor.hips()[:, 1]) == pytest.approx(np.ptp(hips[:, 1]), rel=0.04)
    assert actor.action != source and len(curves_of(source)) == keys


def test_sliding_is_cured_by_the_travel_and_spares_the_legs(perform):
    actor = perform(frames=90, spoil=moved(lambda p, t: p * (1.2, 1.2, 1)))
    before = actor.joints() - actor.hips()[:, None]
    ops.clean_up(smooth=False, level=False)
    assert actor.slip() < 0.02
    assert gap(actor.joints() - actor.hips()[:, None], before) < 0.025


def test_each_switch_does_only_its_own_work(perform):
    actor = perform(frames=90, spoil=moved(lambda p, t: p * (1.2, 1.2, 1) + 0.4 * vector.Z))
    source, hips = actor.action, actor.hips()
    ops.clean_up(smooth=False, lock_feet=False)
    assert gap(actor.hips() + 0.4 * vector.Z, hips) < 0.015
    play(actor.rig, source)
    ops.clean_up(smooth=False, level=False)
    assert abs(actor.hips() - hips)[:, 2].max() < 0.015
    with pytest.raises(RuntimeError, match="all off"):
        ops.clean_up(smooth=False, level=False, lock_feet=False)


@pytest.mark.parametrize("axis", [vector.X, vector.Y])
def test_a_tilted_take_is_stood_upright(perform, axis):
    def tilted(clip):
        hips, turn = np.array([clip.skeleton.names.index("hips")]), quat.about(axis, 0.17)
        own = clip.world_of(hips)
        return clip.with_world(
            hips, Pose(quat.mul(turn, own.rotations), quat.rotate(turn, own.positions))
        )

    true = perform(frames=90)
    upright, actor = true.joints() - true.hips()[:, None], perform(frames=90, spoil=tilted)
    ops.clean_up()
    assert gap(actor.joints() - actor.hips()[:, None], upright) < 0.05
    assert np.ptp(actor.floor()) < 0.01


def test_a_jump_keeps_its_height(perform):
    actor = perform("jump", frames=200, spoil=moved(lambda p, t: p + 0.25 * vector.Z))
    before = actor.hips()[:, 2]
    ops.clean_up()
    assert abs(actor.hips()[:, 2] + 0.25 - before).max() < 0.02


def test_stairs_stay():
    rig = add_walker()
    walk(rig, 0, 8, ground=add_boxes("Stairs", *stairs(0.17, 0.3, 5)).name)
    ops.flatten()
    before = (actor := Actor(rig)).hips()
    ops.clean_up()
    assert np.ptp(before[:, 2]) > 0.8 and abs(actor.hips() - before)[:, 2].max() < 0.06


def test_a_gait_in_place_stays_there_and_stays_a_loop(puppet):
    play(puppet.object, puppet.walk(travel=None))
    actor = Actor(puppet.object)
    ops.clean_up()
    assert np.ptp(actor.hips()[:, :2], axis=0).max() < 0.06 and gap(*actor.joints()[[0, -1]]) < 1e-3


def test_a_hand_keyed_walk_stops_sliding(puppet):
    play(puppet.object, puppet.walk(frames=range(0, 91, 5)))
    before = (actor := Actor(puppet.object)).slip()
    ops.clean_up()
    assert actor.slip() < before / 3


def test_a_control_rig_is_cleaned_on_its_controls(controlled):
    actor = controlled(frames=60)
    floor, root = actor.floor(), actor.rig.pose.bones["root"]
    for frame in 1, 60:
        root.location = 0, -0.006 * frame, 0.2
        root.keyframe_insert("location", frame=frame)
    for curve in curves_of(actor.action):
        if curve.data_path == root.path_from_id("location"):
            while len(curve.keyframe_points) > 2:
                curve.keyframe_points.remove(curve.keyframe_points[1])
            curve.update()
    assert actor.slip() > 0.1
    ops.clean_up()
    assert actor.slip() < 0.03 and abs(actor.floor() - floor).max() < 0.02


def test_several_at_once_and_a_second_press_replaces_the_first(puppet):
    for name in "AB":
        puppet.walk(name).use_fake_user = True
    for _ in range(2):
        ops.clean_up(scope="ALL")
        assert sorted(bpy.data.actions.keys()) == ["A", "A Clean", "B", "B Clean"]


def test_a_result_that_was_edited_is_kept(perform):
    actor = perform()
    source = actor.action
    ops.clean_up()
    curves_of(edited := actor.action)[0].keyframe_points[3].co.y += 0.1
    play(actor.rig, source)
    ops.clean_up()
    assert len({source, edited, actor.action}) == len(bpy.data.actions) == 3


@pytest.mark.parametrize("name", ["video2bvh_zup", "rokoko_dance"])
def test_real_rough_takes_come_to_the_floor_and_slide_less(data, name):
    ops.import_mocap(filepath=str(data / f"bvh/{name}.bvh"))
    actor = Actor(bpy.context.object)

    def slip():
        """Over the slower half of the frames, since the dance is half flight."""
        speeds = np.linalg.norm(np.diff(actor.joints()[:, Actor.FEET], axis=0), axis=-1).min(1)
        return np.sort(speeds)[: len(speeds) // 2].mean()

    before, floor = slip(), actor.floor()
    ops.clean_up()
    assert np.ptp(floor) > 0.1 and np.ptp(actor.floor()) < 0.05
    assert slip() < before / 5


@pytest.mark.parametrize("name", ["A8_CrouchToLie", "A10_LieToCrouch", "A11_CrawlForward"])
def test_who_lies_or_crawls_is_not_stood_up(take, name):
    actor = take(f"accad/Male1_{name}.bvh")
    before = actor.joints()
    ops.clean_up()
    change = actor.joints() - before
    assert abs(change - change.mean((0, 1))).max() < 0.15


def test_import_says_when_the_feet_are_far_from_the_floor_and_can_stand_them_there(take, capfd):
    assert take("bvh/makehuman_walk.bvh").floor().min() < -0.8
    assert "m below the floor" in capfd.readouterr().out
    assert abs(take("bvh/makehuman_walk.bvh", on_floor=True).floor()).max() < 0.05
    take("accad/Male1_C20_Run2Jump2Walk.bvh")
    assert "the floor" not in capfd.readouterr().out


def test_a_spin_stays_a_loop(take):
    actor = take("characters/KayKit_Knight.glb", clips="ONE", action="2H_Melee_Attack_Spinning")
    ops.clean_up()
    assert gap(*actor.joints()[[0, -1]]) < 0.005


def test_a_games_clip_off_the_floor_stays_where_it_was_made(take):
    actor = take("characters/KayKit_Knight.glb", clips="ONE", action="Sit_Chair_Idle")
    before = actor.joints()
    ops.clean_up()
    assert gap(actor.joints(), before) < 0.01


def test_a_result_with_a_new_marker_is_kept(perform):
    source = (actor := perform()).action
    ops.clean_up()
    actor.action.pose_markers.new("Hit")
    play(actor.rig, source)
    ops.clean_up()
    assert len(bpy.data.actions) == 3
