"""Putting motion on an armature: read the source, let core retarget it, key the result."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core import body
from ...core.anatomy import Anatomy, detect
from ...core.anatomy.roles import resized
from ...core.arrays import Floats, Indices, Mask
from ...core.clip import Clip, concatenate
from ...core.contact.detect import mean_slip, support_slip
from ...core.errors import MotionsmithError
from ...core.reparenting import reparented
from ...core.resampling import resample
from ...core.retarget import Build, needs_motion, retarget
from ...core.rigs.table import SCALE
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.channels import Channels
from ..scene.actions.finding import animation_for
from ..scene.actions.keys import whole_frames
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import all_strips
from ..scene.playing.reader import Reader
from ..scene.rigs.body import constrained_body
from ..scene.rigs.roles import require_biped, settle

# This much of its own motion shows how a rig is built, where the rest pose does not stand.
EXAMPLES, EXAMPLE_FRAMES = 12, 200


class Retargeter:
    """Makes actions for one armature, in the place and with the switches that it has now."""

    def __init__(self, obj: Object, transaction: Transaction) -> None:
        self._object, self._transaction = obj, transaction
        self._reader = reader = Reader(obj, (), transaction)
        channels = reader.channels
        self._neutral = reader.unkeyed = channels.at_rest(channels.current)
        active = [*filter(None, [ActiveAction.of(obj.animation_data).animation])]
        in_strips = [Animation.of(strip) for _, strip in all_strips(obj) if strip.action]
        # What an active action does not key shows through from the strips.
        self._beneath = channels.with_whole_rotations(reader.keyed_by(*in_strips))
        _unstretch(channels, self._neutral, reader.keyed_by(*in_strips, *active))
        self._rig = reader.open_rig(arms=True)
        anatomy = require_biped(reader.anatomy(self._rig), obj.name)
        motion = self._own_motion([*active, *in_strips]) if needs_motion(anatomy) else None
        self._build, self.has_arms = Build(anatomy, motion), bool(anatomy.arms)
        self.slips: list[float] = []  # m/s, of each result's planted foot

    def renew(self, source: Object, actions: Sequence[Action]) -> list[Animation]:
        """Each in place of the action that an earlier run made of it."""
        named = {animation_for(source, a): f"{a.name} on {self._object.name}" for a in actions}
        results = self.from_armature(source, named)
        for action, result in zip(actions, results, strict=True):
            self.replace(result.action, action.name)
        return results

    def from_armature(self, source: Object, names: Mapping[Animation, str]) -> list[Animation]:
        """What the source is seen to do in each, on the same frames and under the given name."""
        not_none(bpy.context.view_layer).update()  # a script may have moved it just now
        reader = Reader(source, list(names), self._transaction)
        anatomy, bones = _body_of(reader, self._transaction)
        require_biped(anatomy, source.name)
        results = []
        for animation in progress.steps(names):
            frames = whole_frames(*animation.frame_range).astype(float)
            clip = reader.clip(animation, frames)
            if bones is not None:
                clip = reparented(clip, bones, anatomy.skeleton.parents)
            seen = resized(anatomy, replace(clip.skeleton, names=anatomy.skeleton.names))
            if source.matrix_world.is_negative:
                seen = replace(seen, legs=seen.legs[::-1], arms=seen.arms[::-1])
            results.append(self._keyed(Build(seen, clip), names[animation], frames[0]))
        return results

    def from_clip(self, clip: Clip, name: str) -> Animation:
        """Keyed from frame 1."""
        anatomy = require_biped(detect(clip.skeleton), name)
        return self._keyed(Build(anatomy, resample(clip, self._rig.fps)), name, 1)

    def replace(self, action: Action, origin: str) -> None:
        """Have `action` take over from any that was made for this armature from `origin`."""
        obj = self._object
        earlier = [
            old
            for old in bpy.data.actions
            if not old.library and (stored.of(old).made_for, stored.of(old).origin) == (obj, origin)
        ]
        stored.mark(action, made_for=obj, origin=origin)

        def take_over() -> None:
            for old in earlier:
                old.user_remap(action)
                bpy.data.actions.remove(old)

        self._transaction.on_success(take_over)

    def _keyed(self, source: Build, name: str, first: float) -> Animation:
        rig, anatomy, channels = self._rig, self._build.anatomy, self._rig.channels
        clip, joints = retarget(source, self._build)
        progress.reach(0.4)
        assert source.contacts
        belt = source.contacts.belt * anatomy.size / source.anatomy.size
        slips = support_slip(body.legs_of(clip, anatomy), anatomy, clip.fps, belt)
        self.slips.append(mean_slip(slips, source.contacts.planted))
        values = rig.values(clip, self._neutral)

        # Whatever else bears on these joints is keyed too, or another pose would linger in it.
        bearing = anatomy.skeleton.with_ancestors(joints)[1:]
        columns = rig.posing_columns(bearing, bearing[bearing <= body.hip_mover(anatomy)])
        posed = rig.changed(values, channels.current)
        columns |= rig.changed(values, self._neutral) | (posed & rig.columns_above(joints))
        channels.by_joint(columns)[0] = False
        columns |= self._beneath & rig.columns_above(joints)
        animation = new_animation(name, self._object, self._transaction)
        animation.action.use_fake_user = True
        channels.write(animation, first + np.arange(len(clip)), values, columns)
        return animation

    def _own_motion(self, found: list[Animation]) -> Clip | None:
        """Some of what the armature plays or could play, other than earlier results."""
        for action in bpy.data.actions:
            with suppress(MotionsmithError):
                found.append(animation_for(self._object, action))
        own = [a for a in dict.fromkeys(found) if not stored.of(a.action).made_for][:EXAMPLES]
        clips = []
        for animation in own:
            frames = whole_frames(*animation.frame_range)[:EXAMPLE_FRAMES].astype(float)
            clips.append(self._rig.clip(self._reader.values(animation, frames)))
        return concatenate(*clips) if clips else None


def _body_of(reader: Reader, transaction: Transaction) -> tuple[Anatomy, Indices | None]:
    """On a control rig, also the bone that shows the pose of each joint."""
    found = constrained_body(reader.channels, reader.scene, reader.usual)
    if not found or found.is_plain:
        return reader.anatomy(reader.plain_rig), None
    settle(reader.object, found.deform, found.detected, transaction)
    return found.anatomy, found.bones


def _unstretch(channels: Channels, row: Floats, keyed: Mask) -> None:
    """Keyed squash and stretch belongs to the frame that happens to show, not to the character."""
    scales = channels.by_joint(row)[1:, SCALE]
    uneven = np.ptp(abs(scales), axis=1) > 1e-3
    scales[uneven & channels.by_joint(keyed)[1:, SCALE].any(1)] = 1
