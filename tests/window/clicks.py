"""Clicks the main buttons, undoing and redoing each. test_clicks.py runs this in Blender."""

import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).parent))
from hands import Region, begin, module, until
from sidebar import SIDEBAR, VIEW, active, evaluated, open_sidebar, strips, use

BROWSER = Region("FILE_BROWSER", "EXECUTE")
GOAL = (3.0, -2.0)
TAKE = Path(sys.argv[-1])


def has_sample():
    assert active().type == "ARMATURE" and len(strips(active())) >= 2
    pose = evaluated(active().name, 10)
    assert 1 < np.ptp(pose[:, 2]) < 2.2, "the mannequin does not stand"
    return pose


def has_transitions(clips):
    joined = sorted(strips(active()), key=lambda strip: strip.frame_start)
    assert len(joined) == 2 * clips - 1
    frames = range(round(joined[0].frame_start), round(joined[-1].frame_end))
    poses = np.array([evaluated(active().name, frame) for frame in frames])
    # Unjoined, each clip starts again at the origin, metres from where the last one ended.
    assert np.linalg.norm(np.diff(poses.mean(axis=1), axis=0), axis=1).max() < 0.3
    return poses


def choose_curve():
    curve = bpy.data.curves.new("Route", "CURVE")
    points = curve.splines.new("POLY").points
    points.add(1)
    points[1].co = (*GOAL, 0, 1)
    route = bpy.data.objects.new("Route", curve)
    bpy.context.scene.collection.objects.link(route)
    active().motionsmith_bake.curve = route
    yield from push_undo("Choose Curve")


def push_undo(message):
    with bpy.context.temp_override(**VIEW.members()):
        bpy.ops.ed.undo_push(message=message)
    SIDEBAR.region.tag_redraw()
    yield


def has_walk():
    (strip,) = active().animation_data.nla_tracks[-1].strips
    pose = evaluated(active().name, strip.frame_end)
    assert np.linalg.norm(pose.mean(axis=0)[:2] - GOAL) < 0.3, "the walk ends elsewhere"
    return pose


def has_tear():
    sheet = active().parent or active()
    flat, torn = evaluated(sheet.name, 1), evaluated(sheet.name, bpy.context.scene.frame_end)
    axis = np.ptp(flat, axis=0).argmin()
    assert np.ptp(flat[:, axis]) < 0.005 < 0.02 < np.ptp(torn[:, axis]), "the sheet does not lift"
    assert bpy.data.sounds
    return torn


def choose_take():
    yield from until(BROWSER.members, "the file browser")
    choice = BROWSER.members()["area"].spaces.active.params
    choice.directory, choice.filename = bytes(TAKE.parent), TAKE.name
    yield
    yield from BROWSER.click("file.execute", across=0.93)
    yield from until(lambda: not BROWSER.members(), "the file browser to close")


def has_take():
    lines = [line.split() for line in TAKE.read_text().splitlines()]
    joints = {words[1] for words in lines if words and words[0] in ("ROOT", "JOINT")}
    assert joints <= set(active().data.bones.keys())
    first, last = (evaluated(active().name, f) for f in active().animation_data.action.frame_range)
    assert np.linalg.norm((last - first).mean(axis=0)) > 1, "the take does not walk"
    return last


def script():
    yield from until(VIEW.members, "the window")
    for key in "A", "DEL":
        yield from VIEW.type(key)
    yield from until(lambda: not bpy.context.scene.objects, "an empty scene")
    yield from open_sidebar()

    yield from use("add_sample", has_sample)
    clips = len(strips(active()))
    yield from use("insert_transitions", lambda: has_transitions(clips))
    yield from choose_curve()
    yield from use("bake_locomotion", has_walk)
    yield from use("tear_paper", has_tear)
    for style in "AIR", "BURST", "PEEL":
        active().location.x += 1  # so that it is kept
        active().motionsmith_tear.style, active().motionsmith_tear.width = style, 0.04
        yield from push_undo("Choose Style")
        yield from use("tear_paper", has_tear)
    yield from use("add_strip", has_tear)
    module("operators.common.waiting").AT_ONCE = 0  # as a long take would, it outlasts the browser
    yield from use("import_mocap", has_take, then=choose_take())


begin(script())
