"""Putting motion on an armature: read the source, let core retarget it, key the result."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.anatomy import Anatomy
from ...core.anatomy.detection import SEEN_POSES
from ...core.anatomy.loose_limbs import hung_anatomy
from ...core.arrays import Floats, Mask, Vectors
from ...core.clip import Clip, concatenate
from ...core.contact.footing import Footing
from ...core.errors import MotionsmithError
from ...core.laps import held_frames
from ...core.resampling import resample, resampled_length
from ...core.retarget import Build, needs_motion
from ...core.retarget.options import Part, RetargetOptions
from ...core.retarget.rests import with_sound_rest
from ...core.retarget.transfer import Retargeted, Staging, transfer
from ...core.rigs.table import SCALE
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..common.wording import unnumbered
from ..scene import stored
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.channels import set_channels
from ..scene.actions.finding import animation_for, unstretch
from ..scene.actions.keys import require_length, whole_frames
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import solo_track
from ..scene.nla.tracks import play
from ..scene.playing.checking import MotionCheck, some_of
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, frame_range, shared_carrier
from ..scene.playing.stepping import world_matrices
from ..scene.rigs.renaming import follow_renames
from ..scene.rigs.roles import refuse_animal, require_legs
from ..scene.units import in_metres, playing_range
from ..transitions import replace_action
from .other_animation import OtherAnimation
from .props import on_props
from .sources import Played, SourceReader

# This much of its own motion shows how a rig is built, where the rest pose does not stand.
EXAMPLES, EXAMPLE_FRAMES = 12, 200
_CHECKED_FRAMES = 5


class Retargeter:
    """Makes actions for one armature, in the place and with the switches that it has now."""

    def __init__(
        self, obj: Object, transaction: Transaction, options: RetargetOptions | None = None
    ) -> None:
        self._object, self._transaction = obj, transaction
        self._options = options or RetargetOptions()
        self._reader = reader = Reader(obj, (), transaction)
        channels = reader.channels
        self._neutral = reader.unkeyed = channels.at_rest(channels.current)
        self._put_at_start(channels.of_object & reader.keyed_by(Stack()))
        unstretch(channels, self._neutral)
        channels.by_joint(reader.keyed)[1:, SCALE] = True  # so that a clip may carry them
        self._rig = reader.open_rig(arms=True)
        refuse_animal(anatomy := reader.anatomy(self._rig), obj.name)
        if not anatomy.arms:
            require_legs(anatomy, obj.name)
        self._others = OtherAnimation(reader, self._rig, anatomy)
        is_unclear = anatomy.is_biped and needs_motion(anatomy)
        self._build = Build(
            anatomy,
            self._own_motion([*self._others.animations]) if is_unclear else None,
            reader.skin(self._rig),
            self._others.posed_joints,
            self._others.driven_joints,
        )
        self._is_mirrored = bool(np.linalg.det(self._rig.place.to_world) < 0)
        self.footings: list[Footing | None] = []  # of each result
        self.has_arms = bool(anatomy.arms)

    def renew(self, source: Object, actions: Sequence[Action]) -> list[Animation]:
        """Each in place of what an earlier run made of it. With none, what the source plays."""
        follow_renames(source, self._transaction)
        not_none(bpy.context.view_layer).update()  # a script may have moved it just now
        played = [Played.alone(animation_for(source, action)) for action in actions]
        played = played or [Played.now(source, self._transaction)]
        origins = [(each.main.action if each.main else source).name for each in played]
        if (
            part := self._options.part
        ) is not Part.ALL:  # so that parts of one take stand side by side
            origins = [f"{origin} ({part.value.replace('_', ' ').title()})" for origin in origins]
        names = [f"{origin} on {self._object.name}" for origin in origins]
        results = self._from_played(source, played, names)
        for origin, result in zip(origins, results, strict=True):
            self.replace(result.action, origin, source.name)
        return results

    def from_armature(self, source: Object, names: Mapping[Animation, str]) -> list[Animation]:
        """What the source is seen to do in each, on the same frames and under the given name."""
        not_none(bpy.context.view_layer).update()
        return self._from_played(source, [*map(Played.alone, names)], [*names.values()])

    def from_clip(self, clip: Clip, name: str) -> Animation:
        """Keyed from frame 1."""
        hanging, anatomy = hung_anatomy(clip.skeleton, clip[:: len(clip) // SEEN_POSES + 1].world)
        self._require_alike(anatomy, name)
        require_length(resampled_length(clip, self._rig.fps) - 1, len(self._rig.channels.modes))
        source = Build(anatomy, hanging.hung(resample(clip, self._rig.fps)))
        return self._keyed(transfer(source, self._build, Staging(options=self._options)), name, 1)

    def play(self, animation: Animation) -> None:
        """As the active action. One that was, and keys only other bones, plays on beneath it."""
        self._others.keep_beside(animation, self._options.part is not Part.ALL)
        play(self._object, animation, self._transaction)

    def replace(self, action: Action, origin: str, rig: str = "") -> None:
        """Have `action` take over from any made for this armature from `origin` on `rig`."""
        obj, transaction = self._object, self._transaction
        placed = {each for other in bpy.data.objects for each in stored.made_actions(other)}
        earlier = [
            old
            for old in bpy.data.actions
            if not (old.library or old in placed or _is_renamed(old, origin))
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

    def _require_alike(self, source: Anatomy, name: str) -> None:
        """Both have legs, or else both have arms."""
        refuse_animal(source, name)
        if not (source.arms and self._build.anatomy.arms):
            require_legs(source, name)
            require_legs(self._build.anatomy, self._object.name)
        self.has_arms &= bool(source.arms)

    def _from_played(
        self, source: Object, played: Sequence[Played], names: Sequence[str]
    ) -> list[Animation]:
        for each in played:
            require_length(each.span[1] - each.span[0], len(self._rig.channels.modes))
        seen, results = SourceReader(source, played, self._transaction), []
        self._require_alike(seen.anatomy, source.name)
        is_mirrored = source.matrix_world.is_negative != self._is_mirrored
        for each, name in progress.steps(list(zip(played, names, strict=True))):
            frames, space = each.frames, self._space_of(source, each.frames)
            build = with_sound_rest(seen.build(each, space, is_mirrored), self._build)
            rigs, scale = {source, self._object}, build.anatomy.scale
            props = partial(on_props, frames=frames, scale=scale, rigs=rigs)
            stretch = None if self._rig.is_solved else partial(self._stretched, len(frames))
            staging = Staging(
                props if space is None else None, seen.scales(each), stretch, self._options
            )
            result = transfer(build, self._build, staging)
            alike = held_frames(not_none(build.motion), build.anatomy)
            if (held := None if alike is None else seen.held(each)) is not None:
                result = replace(result, clip=result.clip[not_none(alike)])
            results.append(self._keyed(result, name, frames[0], held))
            results[-1].add_markers(each.main.markers if each.main else ())
        return results

    def _stretched(self, count: int, scales: Mapping[int, Vectors]) -> Clip:
        rig, values = self._rig, np.tile(self._neutral, (count, 1))
        for bone, factors in zip(rig.bones_of(np.array([*scales])), scales.values(), strict=True):
            rig.channels.by_joint(values)[:, bone, SCALE] *= factors
        scaled, loose = rig.clip(values), rig.loose
        above = rig.bones_of(rig.skeleton.parents[loose])  # whose scale these do not inherit
        factors = rig.channels.by_joint(values)[:, above, SCALE]
        factors = factors / rig.channels.by_joint(self._neutral)[above, SCALE]
        scaled.translations[:, loose] = rig.skeleton.rest_translations[loose] * factors
        return scaled

    def _keyed(
        self, result: Retargeted, name: str, first: float, held: Mask | None = None
    ) -> Animation:
        """`held` are the frames whose pose stays until the next."""
        rig, channels, clip = self._rig, self._rig.channels, result.clip
        progress.reach(0.4)
        self.footings.append(result.footing)
        frames, is_limb = first + np.arange(len(clip)), result.is_part and result.footing is None
        if is_limb and rig.is_solved:  # an IK control has to be where the body takes it
            part, clip = clip, rig.clip(self._reader.values(Stack(), frames))
            clip.rotations[:, result.joints] = part.rotations[:, result.joints]
        values = rig.values(clip, self._neutral)
        columns = self._others.columns_to_key(values, result.joints, result.footing is not None)
        if is_limb:
            above = np.setdiff1d(clip.skeleton.with_ancestors(result.joints), result.joints)
            columns &= ~rig.columns_above(above)
        animation = new_animation(name, self._object, self._transaction)
        animation.action.use_fake_user = True
        channels.write(animation, frames, values, columns)
        if held is not None:
            channels.hold(animation, frames, held[:, None] & columns)
        animation.set_range(frames[0], frames[-1])
        unkeyed = rig.changed(values, channels.current) | channels.of_object
        self._expect(animation, clip, frames, unkeyed & ~columns)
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


def _is_renamed(action: Action, origin: str) -> bool:
    """One that the user has given another name has become their own."""
    name = unnumbered(action.name)
    return not (name.startswith(f"{origin} on ") or f"{origin} on ".startswith(name))
