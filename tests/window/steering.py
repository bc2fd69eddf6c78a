"""Steers the mannequin with real key events, then gives it a stop and a crowd.

test_clicks.py runs this in Blender.
"""

import sys
import time
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).parent))
from hands import STEP, begin, screen, until
from sidebar import SIDEBAR, VIEW, active, contents, evaluated, open_sidebar, use


def hips():
    return complex(*(active().matrix_world @ active().pose.bones["hips"].head).xy)


def facing():
    left, right = (active().pose.bones[f"thigh.{side}"].head for side in "LR")
    return np.angle(complex(*(left - right).xy) * -1j)


def pose():
    return np.array([bone.matrix for bone in active().pose.bones])


def open_panel(rows):
    """The closed one that is so many above the last under Locomotion."""
    yield from SIDEBAR.find(lambda said: "motionsmith.tear_paper" in said, 0.4)
    yield from SIDEBAR.click_above((4 + 1.8 * rows) * STEP)


def drive():
    """Two metres ahead, round to the left, and on at a run."""
    start = hips()
    yield from SIDEBAR.click("motionsmith.steer")
    print("Steering", flush=True)
    yield from SIDEBAR.hold("W")
    yield from until(lambda: hips().imag < start.imag - 2, "W to walk it")
    yield from SIDEBAR.hold("LEFT_ARROW")
    yield from until(lambda: facing() > -0.7, "the arrow to turn it")
    yield from SIDEBAR.hold("LEFT_ARROW", "RELEASE")
    yield from SIDEBAR.hold("LEFT_SHIFT")
    turned = hips()
    yield from until(lambda: abs(hips() - turned) > 3, "it to run on")
    for key in "LEFT_SHIFT", "W":
        yield from SIDEBAR.hold(key, "RELEASE")
    last = None
    while last is None or abs(hips() - last) > 0.08:
        last, later = hips(), time.monotonic() + 1
        yield from until(lambda later=later: time.monotonic() > later, "a second")


def a_run_is_discarded():
    before, posed = contents(), pose()
    yield from drive()
    yield from screen()
    yield from SIDEBAR.press("DEL")  # which must not get through
    yield from SIDEBAR.press("ESC")
    yield from until(lambda: abs(pose() - posed).max() < 1e-5, "the pose to come back")
    assert contents() == before
    print("Passed discard", flush=True)


def a_run_is_kept():
    before = contents()
    yield from drive()
    end = hips()
    yield from SIDEBAR.press("RET")
    yield from until(lambda: contents() != before, "the run")
    assert set(contents()["objects"]) - set(before["objects"]) == {"Mannequin Run"}
    assert active().motionsmith_bake.curve.type == "CURVE"
    baked = evaluated(active().name, active().motionsmith.last_bake.last)[0]
    assert abs(complex(*baked[:2]) - end) < 0.3 and end.real > 2
    yield from screen()
    yield from VIEW.type("Z", ctrl=True)
    yield from until(lambda: contents() == before, "one undo to take it back")
    yield from VIEW.type("Z", ctrl=True, shift=True)
    yield from until(lambda: contents() != before, "one redo")
    print("Passed keep", flush=True)


def a_stop_is_added():
    rig = active().name
    frames = bpy.data.objects[rig].motionsmith.last_bake.last
    yield from use("add_stop", lambda: np.array(active().location))
    assert active().type == "EMPTY"
    yield from SIDEBAR.fill_in("stop.seconds", "4")
    yield from SIDEBAR.click("motionsmith.bake_locomotion")
    yield from until(
        lambda: bpy.data.objects[rig].motionsmith.last_bake.last > frames + 120, "the wait"
    )
    yield from SIDEBAR.find(lambda said: "add_stop" in said, 0.4)
    yield from screen()
    bpy.context.view_layer.objects.active = bpy.data.objects[rig]
    print("Passed stop", flush=True)


def confirm():
    yield from screen()
    yield from SIDEBAR.press("RET")


def script():
    yield from open_sidebar()
    yield from SIDEBAR.click("motionsmith.add_sample")
    yield from until(lambda: active().type == "ARMATURE", "the mannequin")
    for rows in 2, 1, 0:
        yield from open_panel(rows)
    yield from screen()
    yield from a_run_is_discarded()
    yield from a_run_is_kept()
    yield from a_stop_is_added()
    yield from use("spread_walkers", lambda: evaluated("Mannequin 10", 50), confirm())
    yield from screen()


begin(script())
