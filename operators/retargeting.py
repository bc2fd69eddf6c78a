"""Putting motion on an armature: read the source, let core retarget it, key the result."""

from collections.abc import Sequence
from contextlib import suppress

import bpy
import numpy as np
from bpy.types import Action, Object, Scene

from ..core import body
from ..core.anatomy import Anatomy, detect
from ..core.arrays import Floats, Mask
from ..core.clip import Clip, concatenate
from ..core.contact.detect import support_slip
from ..core.errors import MotionsmithError
from ..core.resampling import resample
from ..core.retarget import Build, needs_motion, retarget
from . import progress
from .scene import stored
from .scene.channels import SCALE, Channels
from .scene.controls import open_rig
from .scene.keys import Animation, new_animation, whole_frames
from .scene.lookup import animation_for
from .scene.roles import find_anatomy, require_biped
from .scene.selection import all_strips
from .scene.strips import StripState
from .scene.transaction import Transaction

# This much of its own motion shows how a rig is built, where the rest pose does not stand.
EXAMPLES, EXAMPLE_FRAMES = 12, 200


class Retargeter:
    """Makes actions for one armature, in the place and with the switches that it has now."""

    def __init__(self, obj: Object, scene: Scene, transaction: Transaction) -> None:
        self._object, self._scene, self._transaction = obj, scene, transaction
        channels = Channels(obj, ())
        self._neutral = channels.at_rest(channels.current)
        # What an active action does not key shows through from the strips.
        self._beneath = _keyed_by(channels, _in_strips(obj))
        _unstretch(channels, self._neutral, self._beneath | _keyed_by(channels, _active(obj)))
        self._rig = open_rig(
            channels, scene, self._neutral[None], channels.mask(()), transaction, arms=True
        )
        anatomy = require_biped(find_anatomy(self._rig, [], transaction), obj.name)
        self._build = Build(anatomy, self._own_motion() if needs_motion(anatomy) else None)
        self.has_arms = bool(anatomy.arms)
        self.slips: list[float] = []  # m/s, of each result's planted foot

    def from_armature(self, source: Object, actions: Sequence[Action]) -> list[Animation]:
        """Each on its own frames, and in place of the action that an earlier run made of it."""
        curves = [animation_for(source, action).curves() for action in actions]
        channels = Channels(source, set().union(*curves))
        frames = [whole_frames(*action.frame_range[:]).astype(float) for action in actions]
        glimpses = np.concatenate(
            [
                channels.read(c, f[:: len(f) // 5 + 1], channels.current)
                for c, f in zip(curves, frames, strict=True)
            ]
        )
        keyed = channels.mask(set().union(*curves))
        rig = open_rig(channels, self._scene, glimpses, keyed, self._transaction, arms=True)
        anatomy = find_anatomy(rig, [rig.clip(glimpses)], self._transaction)
        require_biped(anatomy, source.name)
        results = []
        for action, own, times in progress.steps(list(zip(actions, curves, frames, strict=True))):
            clip = rig.clip(channels.read(own, times, channels.current))
            name = f"{action.name} on {self._object.name}"
            results.append(self._keyed(Build(anatomy, clip), name, times[0]))
            self.replace(results[-1].action, action.name)
        return results

    def from_clip(self, clip: Clip, name: str, anatomy: Anatomy | None = None) -> Animation:
        """Keyed from frame 1."""
        anatomy = require_biped(anatomy or detect(clip.skeleton), name)
        return self._keyed(Build(anatomy, resample(clip, self._rig.fps)), name, 1)

    def replace(self, action: Action, origin: str) -> None:
        """Have `action` take over from any that was made for this armature from `origin`."""
        obj = self._object
        earlier = [
            old
            for old in bpy.data.actions
            if not old.library and (stored.of(old).made_for, stored.of(old).origin) == (obj, origin)
        ]
        stored.mark_retargeted(action, obj, origin)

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
        planted = source.contacts.planted
        slips = support_slip(clip, anatomy, belt)[(planted[1:] & planted[:-1]).any(1)]
        self.slips.append(float(slips.mean()) if len(slips) else 0.0)
        values = rig.values(clip, self._neutral)

        # Whatever else bears on these joints is keyed too, or another pose would linger in it.
        bearing = np.array(
            sorted({a for j in joints for a in (j, *anatomy.skeleton.ancestors(j))})[1:]
        )
        columns = rig.posing_columns(bearing, bearing[bearing <= body.hip_mover(anatomy)])
        posed = rig.changed(values, channels.current)
        columns |= rig.changed(values, self._neutral) | (posed & rig.columns_above(joints))
        channels.by_joint(columns)[0] = False
        columns |= self._beneath & rig.columns_above(joints)
        animation = new_animation(name, self._object, self._transaction)
        animation.action.use_fake_user = True
        channels.write(animation, first + np.arange(len(clip)), values, columns)
        return animation

    def _own_motion(self) -> Clip | None:
        """Some of what the armature already plays, other than earlier results."""
        obj, channels = self._object, self._rig.channels
        found = [*_active(obj), *_in_strips(obj)]
        for action in bpy.data.actions:
            with suppress(MotionsmithError):
                found.append(animation_for(obj, action))
        own = [a for a in dict.fromkeys(found) if not stored.of(a.action).made_for][:EXAMPLES]
        clips = []
        for animation in own:
            frames = whole_frames(*animation.frame_range)[:EXAMPLE_FRAMES].astype(float)
            clips.append(self._rig.clip(channels.read(animation.curves(), frames, self._neutral)))
        return concatenate(*clips) if clips else None


def _active(obj: Object) -> list[Animation]:
    data = obj.animation_data
    return [Animation.of(data)] if data and data.action else []


def _in_strips(obj: Object) -> list[Animation]:
    return [StripState.of(strip).animation for _, strip in all_strips(obj) if strip.action]


def _keyed_by(channels: Channels, animations: Sequence[Animation]) -> Mask:
    keyed = channels.mask(channel for each in set(animations) for channel in each.curves())
    return channels.with_whole_rotations(keyed)


def _unstretch(channels: Channels, row: Floats, keyed: Mask) -> None:
    """Keyed squash and stretch belongs to the frame that happens to show, not to the character."""
    scales = channels.by_joint(row)[1:, SCALE]
    uneven = np.ptp(abs(scales), axis=1) > 1e-3
    scales[uneven & channels.by_joint(keyed)[1:, SCALE].any(1)] = 1
