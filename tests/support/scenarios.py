"""A tiny scene for every operator. Each function builds one and returns the operator's options."""

from collections.abc import Callable
from dataclasses import dataclass

import bpy
from mathutils import Matrix

from motionsmith.core.formats import write_bvh
from motionsmith.core.samples import sample_clip

from .playing import activate, play
from .sources import edit_bones

ops = bpy.ops.motionsmith
TEAR = {"frames": 8, "resolution": 0.25}


@dataclass(frozen=True)
class Scenario:
    operator: str
    build: Callable  # takes the Puppet class and a folder
    adds: bool = False  # every run adds a result of its own, rather than replace the last
    rearm: Callable = lambda: None  # makes the operator ready to run again
    failures: int = 4  # how many to inject into a run; fewer where a run is slow
    edits: bool = True  # changes the open file

    def run(self, options, undoable=False):
        assert getattr(ops, self.operator)("EXEC_DEFAULT", undoable, **options) == {"FINISHED"}


def link(name, data=None):
    obj = bpy.data.objects.new(name, data)
    bpy.context.collection.objects.link(obj)
    return obj


def add_path(length):
    path = link("Path", bpy.data.curves.new("Path", "CURVE"))
    points = path.data.splines.new("POLY").points
    points.add(1)
    points[1].co = (0, -length, 0, 1)
    return path


def kept(action):
    action.use_fake_user = True
    return action


def hero():
    activate(bpy.data.objects["Puppet"])


def few_frames():
    """The sample clips are made at the scene's rate, and cost as many frames."""
    bpy.context.scene.render.fps = 10


def nothing(make, folder):
    few_frames()
    return {}


def bare(make, folder):
    make().object.animation_data_clear()
    return nothing(make, folder)


def strips(make, folder):
    puppet = make()
    puppet.add(puppet.walk("A"), 1)
    puppet.add(puppet.walk("B", heading=2.0), 40)
    return {}


def joined(make, folder):
    strips(make, folder)
    ops.insert_transitions()
    return {}


def seam(make, folder):
    return joined(make, folder) | {"index": 0}


def turned_seam(make, folder):
    return seam(make, folder) | {"turn": 0.5}


def edited_seam(make, folder):
    ops.edit_transition(**turned_seam(make, folder))
    return {"index": 0}


def stale(make, folder):
    joined(make, folder)
    bpy.context.object.animation_data.nla_tracks[0].strips["B"].action_frame_end = 24
    return {}


def joined_strip(make, folder):
    return joined(make, folder) | {"strip": "B"}


def mark(make, folder):
    link("Mark").location = (0.2, -1.6, 0)
    return joined_strip(make, folder) | {"target": "Mark", "frame": 50}


def pinned(make, folder):
    ops.pin_strip(**mark(make, folder))
    return {}


def first_strip(make, folder):
    return joined(make, folder) | {"strip": "A"}


def other_clip(make, folder):
    return first_strip(make, folder) | {"action": "B"}


def same_clip(make, folder):
    return joined_strip(make, folder) | {"action": "B"}


def joined_route(make, folder):
    options = route(make, folder)
    track = bpy.context.object.animation_data_create().nla_tracks.new()
    track.strips.new("Walk", 200, bpy.data.actions["Walk"]).extrapolation = "NOTHING"
    ops.bake_locomotion(**options)
    ops.insert_transitions()
    return options | {"speed": 0.8}


def travelling(make, folder):
    return strips(make, folder) | {"travel": "ROOT", "tolerance": 0.01}


def clip(make, folder):
    puppet = make()
    kept(puppet.walk())
    puppet.object.animation_data_clear()
    return {"action": "Walk"}


def playing_walk(make, folder):
    puppet = make()
    play(puppet.object, kept(puppet.walk()))
    return {}


def on_the_spot(make, folder):
    puppet = make()
    play(puppet.object, kept(puppet.walk(travel=None)))
    return {}


def back_to_walk():
    play(bpy.context.object, bpy.data.actions["Walk"])


def without_root():
    edit_bones(
        bpy.context.object, lambda bones: bones.remove(next(b for b in bones if not b.parent))
    )


def rootless(make, folder):
    playing_walk(make, folder)
    without_root()
    return {}


def clips(make, folder):
    clip(make, folder)
    return {}


def library(make, folder):
    ops.add_clip(**clip(make, folder))
    return {}


def route(make, folder):
    library(make, folder)
    return {"curve": add_path(1.2).name, "speed": 1.0}


def stop(make, folder):
    bare(make, folder)
    return {"location": (0, -1, 0)}


def blocked(make, folder):
    """With a stop that plays an action, a thing in the way, and a look at that."""
    library(make, folder)
    rig = bpy.context.object
    ops.add_stop(location=(0, -2.4, 0), action="Walk")
    bpy.ops.mesh.primitive_cube_add(size=0.4, location=(0.3, -1.2, 0.2))
    bpy.data.collections.new("Set").objects.link(bpy.context.object)
    bpy.data.collections["Set"].use_fake_user = True
    activate(rig)
    return {"curve": add_path(2.4).name, "obstacles": "Set", "look_at": "Cube"}


def crowd(make, folder):
    library(make, folder)
    add_path(2).select_set(True)
    return {"count": 2}


def moves(make, folder):
    library(make, folder)
    return {"moves": "A 0.5, W 1"}


def goal(make, folder):
    make().object.animation_data_clear()
    link("Goal").location = (1, -2, 0)
    return {"goal": "Goal"}


def wave(make, folder):
    puppet = make()
    puppet.add(puppet.walk(), 1)
    lift = [Matrix.Rotation(-frame / 10, 4, "Y") for frame in range(12)]
    kept(puppet.action("Wave", lambda frame: puppet.set("LeftArm", lift[frame]), range(12)))
    return {"action": "Wave", "bone": "LeftArm", "frame_start": 2}


def pair(make, folder):
    target, source = make(), make(prefix="other:")
    play(source.object, source.walk())
    activate(target.object)
    return {"source": source.name}


def foreign_clip(make, folder):
    return pair(make, folder) | {"action": "Walk"}


def add_ik(puppet):
    """A leg that reaches for a control bone."""
    activate(puppet.object)
    bpy.ops.object.mode_set(mode="EDIT")
    bones = puppet.object.data.edit_bones
    control = bones.new("Reach")
    control.head, control.tail = bones["LeftFoot"].head, bones["LeftFoot"].tail
    control.parent, control.use_deform = bones["Root"], False
    bpy.ops.object.mode_set(mode="OBJECT")
    ik = puppet.bone("LeftLeg").constraints.new("IK")
    ik.target, ik.subtarget, ik.chain_count = puppet.object, "Reach", 2


def onto_controls(make, folder):
    target, source = make(), make(prefix="other:")
    play(source.object, source.walk(frames=range(12)))
    add_ik(target)
    return {"source": source.name}


def skinned_controls(make, folder):
    puppet = make()
    add_ik(puppet)
    play(puppet.object, puppet.walk(frames=range(10)))
    bpy.ops.mesh.primitive_cube_add(size=0.1)
    skin = bpy.context.object
    skin.parent = skin.modifiers.new("Skin", "ARMATURE").object = puppet.object
    skin.vertex_groups.new(name="LeftLeg").add(range(8), 1, "REPLACE")
    hero()
    return {}


def take(make, folder):
    few_frames()
    write_bvh(sample_clip("run", 10), folder / "run.bvh")
    return {"filepath": str(folder / "run.bvh"), "as_strips": True}


def take_for_puppet(make, folder):
    make().object.animation_data_clear()
    return take(make, folder) | {"target": "ACTIVE"}


def exported(make, folder):
    puppet = make()
    play(puppet.object, puppet.walk(frames=range(8)))
    bpy.ops.export_scene.fbx(filepath=str(folder / "walk.fbx"))
    return {"filepath": str(folder / "walk.fbx")}


def exported_for_puppet(make, folder):
    return exported(make, folder) | {"target": "ACTIVE"}


def paper(make, folder):
    return TEAR


def own_paper(make, folder):
    bpy.ops.mesh.primitive_plane_add(size=0.2)
    bpy.context.object.data.materials.append(bpy.data.materials.new("Print"))
    return TEAR | {"sheet": "Plane"}


def in_style(style):
    def set_up(make, folder):
        return TEAR | {"style": style, "through": True}

    set_up.__name__ = style.lower()
    return set_up


def peeled(make, folder):
    ops.tear_paper(**TEAR, style="PEEL", width=0.03)
    return {"frames": 8}


def without_added_strip():
    """A sheet has no room for ten."""
    sheet = bpy.data.objects["Paper"]
    bpy.data.objects.remove(sheet.motionsmith.tear.strips[-1].handle)
    activate(sheet)
    bpy.data.orphans_purge()


def torn(make, folder):
    ops.tear_paper(**TEAR)
    return {"seed": 5}


def sound(make, folder):
    torn(make, folder)
    return {"filepath": str(folder / "tear.wav")}


SCENARIOS = {
    f"{scenario.operator}-{scenario.build.__name__}": scenario
    for scenario in (
        Scenario("add_all_clips", clips, rearm=ops.remove_clip),
        Scenario("add_clip", clip),
        Scenario("add_clip", foreign_clip),
        Scenario("add_game_rig", skinned_controls, rearm=hero),
        Scenario("add_root_bone", rootless, rearm=without_root),
        Scenario("add_travel", on_the_spot),
        Scenario("clean_up", playing_walk),
        Scenario("make_loop", playing_walk),
        Scenario("mirror_clip", playing_walk, rearm=back_to_walk),
        Scenario("add_route", bare, adds=True),
        Scenario("add_sample", nothing, adds=True, failures=2),
        Scenario("add_sample_clips", bare, failures=2),
        Scenario("bake_locomotion", route),
        Scenario("bake_locomotion", joined_route),
        Scenario("choose_strip", joined_strip),
        Scenario("choose_transition", seam),
        Scenario("detect_roles", strips),
        Scenario("edit_transition", turned_seam),
        Scenario("flatten", travelling),
        Scenario("import_mocap", take, adds=True),
        Scenario("import_mocap", take_for_puppet, adds=True),
        Scenario("import_mocap", exported, adds=True),
        Scenario("import_mocap", exported_for_puppet, adds=True),
        Scenario("insert_strip", other_clip),
        Scenario("insert_transitions", strips),
        Scenario("layer_clip", wave),
        Scenario("match_bones", pair),
        Scenario("move_strip", first_strip),
        Scenario("next_take", seam),
        Scenario("pin_strip", mark),
        Scenario("plan_path", goal),
        Scenario("remove_clip", library, rearm=lambda: ops.add_clip(action="Walk")),
        Scenario("remove_strip", joined_strip, rearm=lambda: ops.insert_strip(action="B")),
        Scenario("remove_transitions", joined, rearm=ops.insert_transitions),
        Scenario("reset_transition", edited_seam),
        Scenario("retarget", pair),
        Scenario("retarget", onto_controls),
        Scenario("retarget_all", pair),
        Scenario("save_sound", sound, edits=False),
        Scenario("swap_strip", same_clip),
        Scenario("tear_paper", paper),
        Scenario("tear_paper", own_paper),
        Scenario("transition_set", strips),
        *(Scenario("tear_paper", in_style(style)) for style in ("AIR", "PEEL", "BURST")),
        Scenario("add_stop", stop, adds=True),
        Scenario("bake_locomotion", blocked, failures=2),
        Scenario("spread_walkers", crowd, failures=2),
        Scenario("steer", moves, adds=True, failures=2),
        Scenario("add_strip", peeled, rearm=without_added_strip),
        Scenario("update_tear", torn),
        Scenario("update_transitions", stale),
        Scenario("update_transitions", pinned, failures=2),
    )
}
