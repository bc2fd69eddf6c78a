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
from ...core.resampling import resample, resampled_length
from ...core.retarget import Build, needs_motion, retarget
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.channels import set_channels
from ..scene.actions.finding import animation_for, unstretch
from ..scene.actions.keys import require_length, whole_frames
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import all_strips, solo_track
from ..scene.playing.checking import MotionCheck, some_of
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, frame_range, shared_carrier
from ..scene.playing.stepping import world_matrices
from ..scene.rigs.body import constrained_body
from ..scene.rigs.renaming import follow_renames
from ..scene.rigs.roles import require_biped, settle
from ..scene.units import in_metres, playing_range
from ..transitions import replace_action

# This much of its own motion shows how a rig is built, where the rest pose does not stand.
EXAMPLES, EXAMPLE_FRAMES = 12, 200
_CHECKED_FRAMES = 5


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
        # That is as it should be for one that only stages the object.
        clips = [animation for animation in in_strips if animation.moves_bones]
        self._beneath = channels.with_whole_rotations(reader.keyed_by(*clips))
        self._put_at_start(channels.of_object & reader.keyed_by(Stack()))
        unstretch(channels, self._neutral)
        self._rig = reader.open_rig(arms=True)
        anatomy = require_biped(reader.anatomy(self._rig), obj.name)
        motion = self._own_motion([*active, *in_strips]) if needs_motion(anatomy) else None
        self._build, self.has_arms = Build(anatomy, motion), bool(anatomy.arms)
        self._is_mirrored = bool(np.linalg.det(self._rig.place.to_world) < 0)
        self.slips: list[float] = []  # m/s, of each result's planted foot

    def renew(self, source: Object, actions: Sequence[Action]) -> list[Animation]:
        """Each in place of the action that an earlier run made of it."""
        follow_renames(source, self._transaction)
        named = {animation_for(source, a): f"{a.name} on {self._object.name}" for a in actions}
        results = self.from_armature(source, named)
        for action, result in zip(actions, results, strict=True):
            self.replace(result.action, action.name, source.name)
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
            require_length(len(frames) - 1, len(self._rig.channels.modes))
            clip = reader.clip(animation, frames, self._space_of(source, frames))
            if bones is not None:
                clip = reparented(clip, bones, anatomy.skeleton.parents)
            seen = resized(anatomy, replace(clip.skeleton, names=anatomy.skeleton.names))
            if source.matrix_world.is_negative != self._is_mirrored:
                seen = replace(seen, legs=seen.legs[::-1], arms=seen.arms[::-1])
            results.append(self._keyed(Build(seen, clip), names[animation], frames[0]))
            results[-1].add_markers(animation.markers)
        return results

    def from_clip(self, clip: Clip, name: str) -> Animation:
        """Keyed from frame 1."""
        anatomy = require_biped(detect(clip.skeleton), name)
        require_length(resampled_length(clip, self._rig.fps) - 1, len(self._rig.channels.modes))
        return self._keyed(Build(anatomy, resample(clip, self._rig.fps)), name, 1)

    def replace(self, action: Action, origin: str, rig: str = "") -> None:
        """Have `action` take over from any made for this armature from `origin` on `rig`."""
        obj, transaction = self._object, self._transaction
        placed = {each for other in bpy.data.objects for each in stored.made_actions(other)}
        earlier = [
            old
            for old in bpy.data.actions
            if not (old.library or old in placed)
            and (stored.of(old).made_for, stored.of(old).origin) == (obj, origin)
            and (
                stored.of(old).origin_rig == rig
                or stored.of(old).origin_rig not in bpy.data.objects
            )
        ]
        stored.mark(action, made_for=obj, origin=origin, origin_rig=rig)
        for old in earlier:
            replace_action(old, action, transaction)

    def _put_at_start(self, keyed: Mask) -> None:
        """Where the object has keys, the playhead must not decide where the result starts."""
        reader, obj = self._reader, self._object
        if keyed.any() and (span := frame_range(obj, Stack())):
            seen_from = max(span[0], playing_range(reader.scene)[0])
            first = reader.values(Stack(), np.array([seen_from]), keyed)[0]
            self._neutral[keyed] = first[keyed]
            start = [(reader.channels.names[n], first[n]) for n in np.flatnonzero(keyed).tolist()]
            self._transaction.on_success(lambda: set_channels(obj, start))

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
        channels.write(animation, frames := first + np.arange(len(clip)), values, columns)
        animation.set_range(frames[0], frames[-1])
        self._expect(
            animation, clip, frames, ~columns & (posed | self._beneath | channels.of_object)
        )
        return animation

    def _expect(self, animation: Animation, clip: Clip, frames: Floats, others: Mask) -> None:
        reader, obj, rows = self._reader, self._object, some_of(len(clip), _CHECKED_FRAMES)
        others = others | (reader.keyed_by(Stack()) & ~reader.keyed_by(animation))
        check = MotionCheck(reader, self._rig, self._build.anatomy, others)
        meant = check.meant(clip[rows], frames[rows])

        def compare() -> None:
            is_shown = ActiveAction.of(
                obj.animation_data
            ).animation == animation and not solo_track(obj)
            check.compare(meant, reader.stand_in(Stack() if is_shown else animation))

        self._transaction.expect(compare)

    def _space_of(self, source: Object, frames: Floats) -> Floats | None:
        """From the world to where the source is to be seen, if that is elsewhere.

        The result is mirrored with its armature, and rides on what carries that.
        """
        space, scene = np.eye(4), self._transaction.scene
        if self._is_mirrored:
            space[0, 0] = -1
        if carrier := shared_carrier(self._object, source):
            with_start = np.append(playing_range(scene)[0], frames)
            start, *moving = in_metres(world_matrices([carrier], with_start)[:, 0], scene)
            level = self._rig.place.stretch @ np.linalg.inv(self._rig.place.to_world)
            return np.asarray(space @ level @ start @ np.linalg.pinv(moving))
        return space if self._is_mirrored else None

    def _own_motion(self, found: list[Animation]) -> Clip | None:
        """Some of what the armature plays or could play, other than earlier results."""
        for action in bpy.data.actions:
            with suppress(MotionsmithError):
                found.append(animation_for(self._object, action))
        own = [a for a in dict.fromkeys(found) if not stored.of(a.action).made_for][:EXAMPLES]
        clips = []
        for animation in own:
            first, last = animation.frame_range
            frames = whole_frames(first, min(last, first + EXAMPLE_FRAMES - 1)).astype(float)
            clips.append(self._rig.clip(self._reader.values(animation, frames)))
        return concatenate(*clips) if clips else None


def _body_of(reader: Reader, transaction: Transaction) -> tuple[Anatomy, Indices | None]:
    """On a control rig, also the bone that shows the pose of each joint."""
    found = constrained_body(reader.channels, reader.scene, reader.usual)
    if not found or found.is_plain:
        return reader.anatomy(reader.plain_rig), None
    settle(reader.object, found.deform, found.detected, transaction)
    return found.anatomy, found.bones
