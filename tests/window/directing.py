"""Directs a shot with the mouse, in the default scene. test_clicks.py runs this in Blender."""

import math
import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler

sys.path.append(str(Path(__file__).parent))
from hands import begin, is_working, screen, until
from sidebar import SIDEBAR, VIEW, active, contents, evaluated, open_sidebar, strips, use

RED, YELLOW = (1.0, 0.1, 0.08), (1.0, 0.8, 0.2)
FOLDER = Path(sys.argv[-1])


def strip(name):
    return next(each for each in strips(active()) if each.name == name)


def length(name):
    return round(strip(name).frame_end - strip(name).frame_start)


def names():
    return [each.name for each in strips(active())]


def view():
    """The pixels of the 3D view."""
    pixels, region = (yield from screen()), VIEW.region
    return pixels[region.y : region.y + region.height, region.x : region.x + region.width]


def count(pixels, colour):
    return (abs(pixels - colour).max(-1) < 0.08).sum()


def passed(what):
    print(f"Passed {what}", flush=True)


def paper_is_in_sight():
    yield from SIDEBAR.click("motionsmith.tear_paper")
    yield from until(lambda: "Paper" in bpy.data.objects, "the sheet")
    pixels = yield from view()
    middle = pixels[
        len(pixels) // 3 : -len(pixels) // 3, pixels.shape[1] // 3 : -pixels.shape[1] // 3
    ]
    yield from VIEW.type("H")
    hidden = (yield from view())[len(pixels) // 3 :, pixels.shape[1] // 3 :][
        : len(middle), : middle.shape[1]
    ]
    assert (abs(middle - hidden).max(-1) > 0.05).mean() > 0.1, "the sheet cannot be seen"
    passed("paper")


def escape_stops_work():
    before = contents()
    yield from SIDEBAR.find(lambda said: "insert_transitions" in said, 0.4)
    quiet = (yield from screen())[:24]
    bpy.context.scene.motionsmith.transitions.frames = 4000
    yield from SIDEBAR.press("LEFTMOUSE")
    assert is_working(), "it did not give the window a turn"
    assert abs((yield from screen())[:24] - quiet).max(-1).mean() > 0.005, "no progress is shown"
    yield from VIEW.type("DEL")  # which must not get through
    assert is_working()
    yield from VIEW.type("ESC")
    yield from until(lambda: True, "the work to stop")
    assert contents() == before
    bpy.context.scene.motionsmith.transitions.frames = 0
    passed("escape")


def seam_is_directed():
    scene = bpy.context.scene
    yield from SIDEBAR.click("motionsmith.choose_transition", "index=1")
    yield from until(lambda: scene.use_preview_range, "the preview range")
    assert [each.name for each in strips(active()) if each.select] == ["Walk to Run"]
    first = length("Idle to Walk")
    yield from SIDEBAR.fill_in("motionsmith_seam.frames", "33")
    yield from until(lambda: length("Walk to Run") == 33, "the new length")
    assert length("Idle to Walk") == first
    assert scene.frame_preview_start < strip("Walk to Run").frame_start
    assert scene.frame_preview_end > strip("Walk to Run").frame_end
    yield from VIEW.type("Z", ctrl=True)
    yield from until(lambda: length("Walk to Run") != 33, "one undo to take it back")

    yield from SIDEBAR.fill_in("motionsmith_seam.turn", "90")
    yield from until(lambda: evaluated(active().name, strip("Run").frame_end)[0, 0] > 6, "a turn")
    passed("fields")

    def pose():
        return evaluated(active().name, strip("Walk to Run").frame_start + 10)

    before = pose()
    yield from SIDEBAR.click("motionsmith.next_take")
    yield from until(lambda: abs(pose() - before).max() > 0.02, "another take")
    yield from SIDEBAR.click("motionsmith.edit_transition", "lock=True", across=0.74)
    yield from until(lambda: active().motionsmith.chains[0].seams[1].is_locked, "the lock")
    yield from screen()
    yield from SIDEBAR.click("motionsmith.reset_transition", across=0.82)
    yield from until(lambda: evaluated(active().name, strip("Run").frame_end)[0, 0] < 3, "a reset")
    assert not active().motionsmith.chains[0].seams[1].is_locked
    passed("take")


def overlay_is_drawn():
    camera = VIEW.members()["area"].spaces[0].region_3d
    camera.view_location, camera.view_distance = (3.5, -5, 0.5), 8
    camera.view_rotation = Euler((0.9, 0, 1.2)).to_quaternion()
    before, plain = contents(), (yield from view())
    yield from SIDEBAR.find(lambda said: said.endswith("motionsmith_overlay"), 0.79)
    yield from SIDEBAR.press("LEFTMOUSE")
    overlay = sys.modules["bl_ext.user_default.motionsmith.panels.overlay"].OVERLAY
    yield from until(lambda: overlay.sketch, "the overlay")
    shown = yield from view()
    assert count(shown, YELLOW) > count(plain, YELLOW) + 30 and contents() == before
    first = overlay.sketch
    yield from SIDEBAR.fill_in("motionsmith_seam.turn", "120")
    yield from until(lambda: overlay.sketch is not first, "the overlay to follow")
    yield from screen()
    yield from SIDEBAR.fill_in("motionsmith_seam.frames", "4")
    yield from until(lambda: "doubtful" in overlay.sketch.lines, "a doubt")
    assert count((yield from view()), RED) > count(shown, RED) + 5, "nothing is in doubt"
    yield from SIDEBAR.click("motionsmith.edit_transition", "frames=")
    yield from until(lambda: length("Walk to Run") > 4, "the length that was offered")
    yield from SIDEBAR.click("motionsmith.choose_transition", "index=-1")
    yield from until(lambda: not bpy.context.scene.use_preview_range, "the whole range")
    passed("overlay")
    return overlay


def sequence_is_edited(overlay):
    yield from SIDEBAR.open_panel_below("motionsmith.remove_transitions")
    yield from SIDEBAR.click("motionsmith.move_strip", 'strip="Jump"', "by=-1", across=0.76)
    yield from until(lambda: names().index("Jump") < names().index("Run"), "the new order")
    yield from screen()
    order = ["Idle", "Idle to Walk", "Walk", "Walk to Jump", "Jump", "Jump to Run", "Run"]
    yield from use("update_transitions", lambda: np.testing.assert_equal(names(), order))

    mark = bpy.data.objects.new("Mark", None)
    bpy.context.scene.collection.objects.link(mark)
    mark.location, mark.rotation_euler.z = (6, -7, 0), math.pi / 2
    yield from SIDEBAR.click("motionsmith.choose_strip", 'strip="Jump"')
    yield from SIDEBAR.click("motionsmith.pin_strip", "time=True", across=0.3)
    yield from SIDEBAR.fill_in("motionsmith_pin.frame", "360")
    yield from until(lambda: active().motionsmith.pins[0].frame == 360, "the frame")
    yield from SIDEBAR.fill_in("motionsmith_pin.target", "Mark")
    yield from until(lambda: active().motionsmith.pins[0].target, "the target")
    earlier = overlay.sketch
    yield from SIDEBAR.click("motionsmith.update_transitions")
    yield from until(lambda: strip("Jump").frame_start == 360, "the beat")
    hips = evaluated(active().name, 360)[[active().pose.bones.find(f"thigh.{s}") for s in "LR"]]
    assert np.linalg.norm(hips.mean(0)[:2] - (6, -7)) < 0.01
    yield from until(lambda: overlay.sketch is not earlier, "the overlay to follow")
    shown = yield from view()
    yield from SIDEBAR.find(lambda said: said.endswith("motionsmith_overlay"), 0.79)
    yield from SIDEBAR.press("LEFTMOUSE")
    assert count((yield from view()), YELLOW) < count(shown, YELLOW) - 30 and not overlay.is_on
    passed("pins")


def files_become_a_sequence():
    """No event stands for a drop, so this calls what Blender calls for one."""
    for key in "A", "DEL":
        yield from VIEW.type(key)
    files = [{"name": f"{name}.fbx"} for name in ("walk", "arnaud", "run")]
    with bpy.context.temp_override(**VIEW.members()):
        bpy.ops.motionsmith.import_mocap("INVOKE_DEFAULT", True, directory=str(FOLDER), files=files)
    yield from SIDEBAR.click("motionsmith.move_strip", 'strip="run"', "by=-1", across=0.76)
    yield from SIDEBAR.click("motionsmith.insert_transitions")
    yield from until(lambda: names() == ["run", "run to walk", "walk"], "the sequence")
    rigs = [obj for obj in bpy.context.scene.objects if obj.type == "ARMATURE"]
    assert rigs == [active()] and any(obj.find_armature() == active() for obj in bpy.data.objects)
    yield from screen()
    passed("drop")


def script():
    yield from open_sidebar()
    yield from screen()
    yield from paper_is_in_sight()
    yield from SIDEBAR.click("motionsmith.add_sample")
    yield from until(lambda: active().type == "ARMATURE", "the mannequin")
    yield from escape_stops_work()
    yield from SIDEBAR.click("motionsmith.insert_transitions")
    yield from until(lambda: len(names()) == 7, "the transitions")
    yield from seam_is_directed()
    yield from sequence_is_edited((yield from overlay_is_drawn()))
    yield from files_become_a_sequence()


begin(script())
