"""Using the sidebar's buttons, and looking at what they have made."""

import bpy
import numpy as np
from hands import Region, until

VIEW, SIDEBAR = Region("VIEW_3D", "WINDOW"), Region("VIEW_3D", "UI")


def open_sidebar():
    yield from until(VIEW.members, "the window")
    yield from VIEW.type("N")
    yield from until(SIDEBAR.members, "the sidebar")
    yield from SIDEBAR.open_tab("Motionsmith")


def strips(obj):
    tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
    return [strip for track in tracks for strip in track.strips]


def contents():
    """What undo and redo must bring back."""
    kinds = "objects", "actions", "armatures", "meshes", "materials", "shape_keys", "sounds"
    names = {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}
    return names | {
        f"strips of {obj.name}": [(s.action.name, s.frame_start, s.frame_end) for s in strips(obj)]
        for obj in bpy.data.objects
    }


def evaluated(name, frame):
    """Where Blender puts the object's bones or vertices."""
    scene = bpy.context.scene
    current = scene.frame_current
    scene.frame_set(round(frame))
    obj = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = [b.head for b in obj.pose.bones] if obj.pose else [v.co for v in obj.data.vertices]
    points = np.array([obj.matrix_world @ point for point in points])
    scene.frame_set(current)
    return points


def active():
    return bpy.context.view_layer.objects.active


def use(operator, check, then=()):
    """Click, undo and redo. `check` judges the result, and returns a pose from it."""
    print(f"Clicking {operator}", flush=True)
    before = contents()
    yield from SIDEBAR.click(f"motionsmith.{operator}")
    yield from then
    yield from until(lambda: contents() != before, f"the result of {operator}")
    after, pose = contents(), check()
    yield from VIEW.type("Z", ctrl=True)
    yield from until(lambda: contents() == before, f"one undo to take back {operator}")
    yield from VIEW.type("Z", ctrl=True, shift=True)
    yield from until(lambda: contents() == after, f"one redo to bring back {operator}")
    np.testing.assert_array_equal(check(), pose)
    print(f"Passed {operator}", flush=True)
