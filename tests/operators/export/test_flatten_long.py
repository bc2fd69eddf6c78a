"""Flatten plays a long NLA in parts. The result is what Blender plays with all of it."""

import bpy
import numpy as np

from ..locomotion.test_bake import make_rig


def test_many_strips_flatten_to_what_blender_plays():
    rig, random = make_rig(), np.random.default_rng(3)
    data, bones = rig.animation_data_create(), rig.pose.bones[:4]
    for track in (data.nla_tracks.new(), data.nla_tracks.new()):
        start = 5
        for n in range(20):
            data.action = None
            # Only one strip keys the last bone, which Blender resets during all the others.
            bone = bones[3 if n == 11 else int(random.integers(3))]
            for frame in (1, 5):
                bone.location = random.normal(size=3)
                bone.keyframe_insert("location", frame=frame)
            strip = track.strips.new("Clip", start, data.action)
            if bpy.app.version >= (4, 4):
                strip.action_slot = data.action.slots[0]
            strip.extrapolation = str(random.choice(["NOTHING", "HOLD_FORWARD", "HOLD"]))
            strip.mute = bool(random.random() < 0.2)
            start += 4 + int(random.integers(6))
    data.action = None

    def played():
        rows = []
        for frame in range(1, 160):
            bpy.context.scene.frame_set(frame)
            rows.append([bone.location[:] for bone in bones])
        return np.array(rows)

    expected = played()
    bpy.ops.motionsmith.flatten(frame_start=1, frame_end=159)
    data.use_nla = False
    np.testing.assert_allclose(played(), expected, atol=1e-5)
