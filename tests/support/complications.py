"""What people's scenes have that a clean one does not. Each function adds one thing to a `Shot`."""

import math
from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Matrix

from .playing import activate, in_nla_editor, play
from .puppet import Puppet
from .scenarios import link


@dataclass
class Shot:
    """A puppet that plays two walks in a row, each from the origin."""

    puppet: Puppet
    random: np.random.Generator
    travel: str
    deck: str = ""  # the name of what the character rides on
    waves: bool = False
    names: dict = field(default_factory=dict)  # of renamed bones

    @classmethod
    def start(cls, seed):
        random = np.random.default_rng(seed)
        puppet = Puppet(mode=str(random.choice(["QUATERNION", "XYZ"])))
        travel = str(random.choice(["Hips", "Root", "object"]))
        puppet.add(puppet.walk("A", travel=travel), 1)
        puppet.add(puppet.walk("B", heading=2.0 * (travel != "object"), travel=travel), 40)
        for strip in puppet.strips:
            strip.action.use_fake_user = True
        bpy.context.scene.frame_end = 120
        return cls(puppet, random, travel)

    @property
    def rig(self):
        return self.puppet.object

    @property
    def clips(self):
        return [strip for strip in self.puppet.strips if strip.name in ("A", "B")]

    def bone(self, name):
        return self.rig.pose.bones[self.names.get(name, name)]

    def points(self, names, frames, space=None):
        """(frames, names, 3): heads as Blender plays them, in the world or as seen from an object.

        Frames count as keys do.
        """
        scene, rows = bpy.context.scene, []
        stretch = scene.render.frame_map_old / scene.render.frame_map_new
        for frame in frames:
            scene.frame_set(math.floor(frame / stretch), subframe=frame / stretch % 1)
            matrix = self.rig.matrix_world
            if space:
                place, turn, _ = bpy.data.objects[space].matrix_world.decompose()
                matrix = Matrix.LocRotScale(place, turn, None).inverted() @ matrix
            rows.append([(matrix @ self.bone(name).head)[:] for name in names])
        return np.array(rows)


def key(owner, path, values):
    """By {frame: value}."""
    for frame, value in values.items():
        setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def add_modifier(strip, kind):
    selected = [
        each
        for track in strip.id_data.animation_data.nla_tracks
        for each in track.strips
        if each.select
    ]
    for each in selected:
        each.select = False
    strip.select = True
    activate(strip.id_data)
    in_nla_editor(bpy.ops.nla.fmodifier_add, type=kind, only_active=False)
    for each in selected:
        each.select = True
    return strip.modifiers[-1]


def step_keys(action):
    """As a blocking pass has them: on every fourth frame, and held."""
    for curve in Puppet.curves(action):
        poses = [(frame, curve.evaluate(frame)) for frame in (*range(0, 30, 4), 30)]
        curve.keyframe_points.clear()
        for pose in poses:
            curve.keyframe_points.insert(*pose).interpolation = "CONSTANT"
    return action


def add_boat(name="Boat", pitch=0.08):
    boat = link(name)
    key(boat, "location", {1: (1, 0, 0), 200: (4, 1, 0)})
    key(boat, "rotation_euler", {1: (pitch, 0, 0), 60: (-pitch, 0, 0.3), 200: (pitch, 0, 0.8)})
    return boat


def still_parent(shot):
    shot.rig.parent = parent = link("Set")
    parent.location, parent.scale = (2, -1, 0), [shot.random.uniform(0.8, 1.3)] * 3
    parent.rotation_euler.z = shot.random.uniform(-3, 3)
    shot.deck = parent.name


def on_a_boat(shot):
    shot.rig.parent = add_boat()
    shot.deck = "Boat"


def child_of(shot):
    constraint = shot.rig.constraints.new("CHILD_OF")
    constraint.target, constraint.set_inverse_pending = add_boat(), False
    shot.deck = "Boat"


def follow_path(shot):
    bpy.ops.curve.primitive_bezier_circle_add(radius=4)
    track, cart = bpy.context.object, link("Cart")
    key(track.data, "eval_time", {1: 0, 200: 40})
    for obj in cart, shot.rig:
        follow = obj.constraints.new("FOLLOW_PATH")
        follow.target, follow.use_curve_follow = track, True
    shot.deck = cart.name


def keyed_place(shot):
    """One key on the object, as pressing I leaves it, in the active action or pushed down."""
    rig, earlier = shot.rig, shot.rig.animation_data.action
    play(rig, None)
    key(rig, "scale", {1: rig.scale.copy()})
    if shot.travel != "object":
        key(rig, "location", {1: (2, 1, 0)})
        key(rig, "rotation_euler", {1: (0, 0, 0.7)})
    if earlier or shot.random.integers(2):
        shot.puppet.add(rig.animation_data.action, 1, track=len(shot.puppet.tracks)).select = False
        play(rig, earlier)


def mirrored(shot):
    """Travel that is keyed on the object is not mirrored with it, and has to stay forwards."""
    shot.rig.scale[int(shot.random.integers(2)) * (shot.travel != "object")] *= -1


def stocky(shot):
    shot.rig.scale = np.multiply(shot.rig.scale, (1.15, 1.15, 0.9))


def deltas(shot):
    shot.rig.delta_location, shot.rig.delta_scale = (0.5, 1, 0), (1.1,) * 3


def time_stretching(shot):
    bpy.context.scene.render.frame_map_new = 200


def late_playhead(shot):
    bpy.context.scene.frame_set(57)


def pushed_down(shot):
    """Each clip on a track of its own, from frame 1."""
    last = shot.clips[-1]
    action = last.action
    shot.puppet.tracks[0].strips.remove(last)
    shot.puppet.add(action, 1, track=len(shot.puppet.tracks))


def auto_blend(shot):
    last = shot.clips[-1]
    action = last.action
    shot.puppet.tracks[0].strips.remove(last)
    shot.puppet.add(action, 24, track=len(shot.puppet.tracks), extrapolation="HOLD_FORWARD")
    for strip in shot.clips:
        strip.use_auto_blend = True


def own_transition(shot):
    activate(shot.rig)
    in_nla_editor(bpy.ops.nla.transition_add)


def blend_out(shot):
    shot.clips[-1].blend_out = 10


def repeated(shot):
    shot.clips[-1].repeat = 2


def keyed_influence(shot):
    strip = shot.clips[-1]
    strip.use_animated_influence = True
    key(strip, "influence", {strip.frame_start: 0.2, strip.frame_start + 6: 1})


def strip_modifier(shot):
    add_modifier(shot.clips[0], "NOISE").strength = 0.002


def cycles(shot):
    strip = shot.clips[-1]
    for curve in Puppet.curves(strip.action):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    strip.use_sync_length, strip.action_frame_end = False, 60


def second_slot(shot):
    if bpy.app.version >= (4, 4):
        data = link("Camera").animation_data_create()
        data.action = shot.clips[0].action
        data.action_slot = data.action.slots.new("OBJECT", "Camera")
        key(data.id_data, "location", {0: (0, 0, 0), 300: (1, 1, 1)})


def wave(shot, name="Wave"):
    arm = shot.bone("LeftArm").name
    lift = [Matrix.Rotation(-1.2 - frame / 200, 4, "Y") for frame in range(41)]
    return shot.puppet.action(name, lambda frame: shot.puppet.set(arm, lift[frame]), (0, 40))


def layer(shot):
    """Selected, as by Select All."""
    shot.puppet.add(wave(shot), 2, track=len(shot.puppet.tracks), extrapolation="HOLD")
    shot.waves = True


def active_layer(shot):
    play(shot.rig, wave(shot, "Keys on Top"))
    shot.waves = True


def look_at(shot):
    shot.bone("Head").constraints.new("DAMPED_TRACK").target = link("Sight")


def renamed(shot):
    for name in "Hips", "LeftLeg", "RightArm":
        shot.bone(name).name = shot.names[name] = f'my "{name}"'


def copied_scene(shot):
    bpy.ops.scene.new(type="FULL_COPY")
    shot.puppet.name += ".001"
    shot.deck += ".001" * bool(shot.deck)


def tweak_mode(shot):
    shot.puppet.tracks.active = shot.puppet.tracks[0]
    activate(shot.rig)
    in_nla_editor(bpy.ops.nla.tweakmode_enter)


def locked_track(shot):
    shot.puppet.tracks[0].lock = True


def held_over(shot):
    """A pose on a higher track, which the user has forgotten that it holds."""
    strip = shot.puppet.add(shot.clips[0].action, 200, track=len(shot.puppet.tracks))
    strip.name, strip.select = "Forgotten", False


# At most one of each row is used, in this order.
KINDS = (
    (pushed_down, auto_blend, own_transition),
    (repeated, cycles),
    (blend_out, keyed_influence, strip_modifier),
    (second_slot,),
    (layer, active_layer),
    (mirrored,),
    (stocky, deltas),
    (keyed_place,),
    (still_parent, on_a_boat, child_of, follow_path),
    (look_at,),
    (time_stretching, late_playhead),
    (tweak_mode, tweak_mode, locked_track, held_over),
)
BETWEEN_PRESSES = (renamed, copied_scene, late_playhead)


def complicate(shot):
    """Adds a few of them, and returns their names."""
    rows = sorted(shot.random.choice(len(KINDS), shot.random.integers(2, 6), replace=False))
    chosen = [KINDS[row][shot.random.integers(len(KINDS[row]))] for row in rows]
    for complication in chosen:
        complication(shot)
    activate(shot.rig)
    return [complication.__name__ for complication in chosen]
