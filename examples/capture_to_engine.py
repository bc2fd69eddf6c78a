"""From capture to a game engine on your own character, in a Blender that has Motionsmith installed.

    blender --background --python-exit-code 1 --python examples/capture_to_engine.py -- \\
        16_15.amc 16_11.amc 16_33.amc --jump 16_05.amc --character hero.glb -o shot

The character walks along a curve and jumps; this writes shot.blend, shot.glb and shot.fbx. Give a
glTF, FBX or .blend file, or none for a Rigify human. Give BVH, BVA or AMC takes, or none for the
sample clips.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import addon_utils
import bpy

# Blender's type stubs know neither an add-on's operators nor what they leave active.
ops: Any = bpy.ops
context: Any = bpy.context

FPS = 30
# For a leg as long as a person's; other characters get them in proportion.
LEG = 0.85
ROUTE = [(0, 0), (0.3, -1.5), (1.5, -3), (3, -3.5)]
SPEED = 1.1


def activate(*objects: Any) -> None:
    """Select these alone, and make the first active."""
    context.view_layer.update()
    for obj in context.view_layer.objects:
        obj.select_set(obj in objects)
    context.view_layer.objects.active = objects[0]


def remove_tracks(rig: Any) -> None:
    """Clearing the animation data would take a control rig's drivers too."""
    tracks = rig.animation_data_create().nla_tracks
    for track in list(tracks):
        tracks.remove(track)


def load_character(path: Path | None) -> Any:
    """The active armature, playing none of the actions that it came with."""
    if path is None:
        addon_utils.enable("rigify", default_set=True)
        ops.object.armature_basic_human_metarig_add()
        metarig = context.object
        ops.pose.rigify_generate()
        bpy.data.objects.remove(metarig)
    elif path.suffix.lower() == ".blend":
        ops.wm.open_mainfile(filepath=str(path))
    elif path.suffix.lower() == ".fbx":
        ops.import_scene.fbx(filepath=str(path))
    else:
        ops.import_scene.gltf(filepath=str(path))

    context.view_layer.update()
    rigs = [obj for obj in context.view_layer.objects if obj.type == "ARMATURE"]
    if not rigs:
        sys.exit(f"'{path}' has no armature; give a rigged character")
    rig = max(rigs, key=lambda obj: len(obj.data.bones))  # a metarig has fewer
    activate(rig)
    if rig.mode != "OBJECT":
        ops.object.mode_set(mode="OBJECT")
    remove_tracks(rig)
    rig.animation_data.action = None
    context.scene.render.fps, context.scene.render.fps_base = FPS, 1
    return rig


def take_action(rig: Any) -> Any:
    """The active action, which would otherwise play over the strips."""
    action, rig.animation_data.action = rig.animation_data.action, None
    return action


def import_take(rig: Any, path: Path) -> Any:
    ops.motionsmith.import_mocap(filepath=str(path), target="ACTIVE", drop_t_pose=True)
    return take_action(rig)


def sample_jump(rig: Any) -> Any:
    """The mannequin's jump, retargeted. The mannequin goes again."""
    known = set(bpy.data.user_map())
    ops.motionsmith.add_sample()
    mannequin, added = context.object, set(bpy.data.user_map()) - known
    strips = mannequin.animation_data.nla_tracks[0].strips
    jump = next(strip.action for strip in strips if "Jump" in strip.action.name)
    activate(rig)
    ops.motionsmith.retarget(source=mannequin.name, action=jump.name)
    bpy.data.batch_remove(added)
    return take_action(rig)


def leg_length(rig: Any) -> float:
    bones = (rig.motionsmith.roles[f"left_{part}"].bone for part in ("thigh", "shin", "foot"))
    hip, knee, ankle = (rig.matrix_world @ rig.data.bones[bone].head_local for bone in bones)
    return float((hip - knee).length + (knee - ankle).length)


def walk(rig: Any) -> Any:
    """The strip of a walk along the route, from where the character stands."""
    size = leg_length(rig) / LEG
    curve: Any = bpy.data.curves.new("Route", "CURVE")
    curve.dimensions = "3D"
    knots = curve.splines.new("BEZIER").bezier_points
    knots.add(len(ROUTE) - 1)
    for knot, (x, y) in zip(knots, ROUTE, strict=True):
        knot.co = (x * size, y * size, 0)
        knot.handle_left_type = knot.handle_right_type = "AUTO"
    route = bpy.data.objects.new("Route", curve)
    route.location = rig.matrix_world.translation
    context.scene.collection.objects.link(route)
    metres = context.scene.unit_settings.scale_length
    ops.motionsmith.bake_locomotion(curve=route.name, speed=SPEED * size * metres)
    return rig.animation_data.nla_tracks[-1].strips[0]


def go_into(rig: Any, before: Any, action: Any) -> None:
    track = rig.animation_data.nla_tracks[-1]
    after = track.strips.new(action.name, math.ceil(before.frame_end), action)
    if bpy.app.version >= (4, 4):
        after.action_slot = action.slots[0]
    before.select = after.select = True
    ops.motionsmith.insert_transitions()


def export(rig: Any, output: Path) -> None:
    """The active action as the one clip of a .glb and an .fbx."""
    remove_tracks(rig)
    bpy.data.batch_remove(set(bpy.data.actions) - {rig.animation_data.action})
    if any(bone.constraints for bone in rig.pose.bones):
        ops.motionsmith.add_game_rig()  # an engine wants the deform bones alone; it selects them
        rig.hide_viewport = True  # or the exporters would work out its constraints on every frame
    else:
        shapes = {bone.custom_shape for bone in rig.pose.bones}
        activate(rig, *(obj for obj in rig.children_recursive if obj not in shapes))
    ops.export_scene.gltf(
        filepath=f"{output}.glb",
        use_selection=True,
        export_anim_single_armature=False,
        export_anim_slide_to_zero=True,
    )
    ops.export_scene.fbx(
        filepath=f"{output}.fbx",
        use_selection=True,
        add_leaf_bones=False,
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        bake_anim_simplify_factor=0,  # any more lets planted feet slide
    )


def main() -> None:
    def path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser("capture_to_engine.py")
    parser.add_argument("takes", nargs="*", type=path, help="walks, turns and stops")
    parser.add_argument("--jump", type=path, help="the take to end with")
    parser.add_argument("--character", type=path)
    parser.add_argument("-o", "--output", type=path, required=True, help="without an extension")
    args = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])
    if args.character and args.character == Path(f"{args.output}{args.character.suffix}"):
        parser.error("the output would overwrite the character; give it another name")

    bpy.data.batch_remove(context.scene.objects)
    context.scene.render.fps = FPS
    rig = load_character(args.character)
    for take in args.takes:
        ops.motionsmith.add_clip(action=import_take(rig, take).name)
    if not args.takes:
        ops.motionsmith.add_sample_clips()
    jump = import_take(rig, args.jump) if args.jump else sample_jump(rig)

    go_into(rig, walk(rig), jump)
    ops.motionsmith.flatten()
    first, last = rig.animation_data.action.frame_range
    context.scene.frame_start, context.scene.frame_end = round(first), round(last)
    ops.wm.save_as_mainfile(filepath=f"{args.output}.blend")
    export(rig, args.output)


if __name__ == "__main__":
    main()
