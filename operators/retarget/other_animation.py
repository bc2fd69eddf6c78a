"""What else animates the character that a motion is put on, and must play on beside it."""

from functools import cached_property

import numpy as np

from ...core import body
from ...core.anatomy import Anatomy
from ...core.arrays import Floats, Indices, Mask
from ..scene import stored
from ..scene.actions.animation import Animation
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import all_strips, playing_strips
from ..scene.nla.tracks import push_down
from ..scene.playing.reader import Reader
from ..scene.rigs.rig import Rig
from ..scene.rigs.wiring import Wiring

_SURVEYED_FRAMES = 50


class OtherAnimation:
    """A result keys what the source has. For the rest, strips and the pose show through."""

    def __init__(self, reader: Reader, rig: Rig, anatomy: Anatomy) -> None:
        self._reader, self._rig, self._anatomy = reader, rig, anatomy
        obj, channels = reader.object, reader.channels
        self._active = active = ActiveAction.of(obj.animation_data)
        strips = [strip for _, strip in all_strips(obj) if strip.action]
        self.animations = [*filter(None, [active.animation]), *map(Animation.of, strips)]
        self._lower = rig.columns_above(np.array([anatomy.hips, *anatomy.feet]))
        clips = [each for each in map(Animation.of, strips) if self._is_clip(each)]
        self._in_clips = channels.with_whole_rotations(reader.keyed_by(*clips))
        own = [s for _, s in playing_strips(obj) if s.action and not stored.of(s.action).made_for]
        self._posed = reader.keyed_by(*own)
        if active.animation and self._is_partial:
            self._posed |= reader.keyed_by(active.animation)
        by_hand = rig.changed(channels.current[None], reader.unkeyed)
        self._posed |= by_hand & ~channels.with_whole_rotations(reader.keyed_by(*self.animations))

    @property
    def posed_joints(self) -> Mask:
        """Those that the user has keyed or posed. A control rig's fingers count hand by hand."""
        rig, every = self._rig, np.arange(len(self._rig.skeleton))
        if not rig.is_solved:
            return np.asarray(rig.channels.by_joint(self._posed).any(1)[rig.bones_of(every)])
        posed = np.zeros(len(every), bool)
        for hand in (arm.hand for arm in self._anatomy.arms):
            fingers = np.array(rig.skeleton.body_subtree(hand))
            own = rig.columns_above(fingers) & ~rig.columns_above(fingers[:1])
            posed[fingers[1:]] = (own & self._posed).any()
        return posed

    @property
    def driven_joints(self) -> Mask | None:
        if self._rig.is_solved:
            return None
        wiring = Wiring(self._reader.channels)
        bones = self._rig.bones_of(np.arange(len(self._rig.skeleton)))
        return np.isin(bones, [*wiring.constraints, *wiring.outside, *wiring.driven])

    def columns_to_key(self, values: Floats, joints: Indices, is_whole: bool) -> Mask:
        """For a result that poses `joints`, and if it `is_whole`, the hips and legs among them."""
        rig, anatomy, channels = self._rig, self._anatomy, self._reader.channels
        skeleton = rig.skeleton
        joints = np.union1d(joints, [j for j in rig.loose if skeleton.parents[j] in joints])
        joints = joints.astype(int)
        bearing = skeleton.with_ancestors(joints)[1:]
        columns = rig.posing_columns(bearing, bearing[bearing <= body.hip_mover(anatomy)])
        columns |= rig.changed(values, self._reader.unkeyed)
        # Whatever else bears on these joints is keyed too, or another clip would linger in it.
        stale = rig.changed(values, channels.current) & ~self._posed
        columns |= stale | self._in_clips
        if is_whole:
            columns |= self._lower & rig.changed(values, channels.current)
        elif anatomy.legs:
            columns &= ~self._lower
        # What only stages the object shows through.
        return np.asarray(
            columns & rig.columns_above(joints) & (self._in_clips | ~channels.of_object)
        )

    def keep_beside(self, result: Animation, is_part: bool) -> None:
        """The active action goes into a strip, if it is no clip that the result replaces."""
        reader, active = self._reader, self._active.animation
        if active is None or not (is_part or self._is_partial or not self._is_clip(result)):
            return
        old, new = stored.of(active.action), stored.of(result.action)
        is_replaced = old.made_for and (
            old.origin == new.origin or (self._is_partial and not is_part)
        )
        shown = reader.keyed_by(active) & ~reader.keyed_by(result)
        if active.moves_bones and shown.any() and not is_replaced:
            values = reader.values(
                active, np.linspace(*active.frame_range, _SURVEYED_FRAMES), shown
            )
            if (self._rig.changed(values, reader.channels.defaults) & shown).any():
                push_down(reader.object, reader.transaction, until=result.frame_range[1])

    @cached_property
    def _is_partial(self) -> bool:
        """Whether the active action is for some of the body only, such as a fist or a face."""
        animation = self._active.animation
        return bool(animation and not self._is_clip(animation))

    def _is_clip(self, animation: Animation) -> bool:
        """Whether it moves the hips or the legs."""
        keyed = self._reader.keyed_by(animation) & ~self._reader.channels.of_object
        return bool((keyed & self._lower).any())
