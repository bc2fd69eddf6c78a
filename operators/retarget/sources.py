"""Reading the armature that a motion comes from, as it is seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.anatomy.roles import mirrored, resized
from ...core.arrays import Floats, Indices, Mask, Vectors
from ...core.errors import MotionsmithError
from ...core.reparenting import Rehanging, reparented
from ...core.retarget import Build
from ...core.rigs.table import SCALE
from ..common.transaction import Transaction
from ..scene.actions.animation import Animation
from ..scene.actions.keys import whole_frames
from ..scene.nla.active import ActiveAction
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, drivers_of, frame_range, is_still, movers, moving_range
from ..scene.rigs.body import constrained_body
from ..scene.rigs.rehung_rig import RehungRig
from ..scene.rigs.roles import corrected, corrections, settle
from ..scene.units import playing_range

_UNSCALED, _UNPOSED = 1e-3, 1e-5


@dataclass(frozen=True, eq=False)
class Played:
    """Something that an armature plays, and over which frames."""

    source: Animation | Stack
    span: tuple[float, float]
    main: Animation | None  # the one action that it is, or is little more than

    @classmethod
    def alone(cls, animation: Animation) -> "Played":
        return cls(animation, animation.frame_range, animation)

    @classmethod
    def now(cls, obj: Object, transaction: Transaction) -> "Played":
        """All that moves it: strips, layers, parents and constraints. Or the pose that it holds."""
        reader, active = Reader(obj, [Stack()], transaction), ActiveAction.of(obj.animation_data)
        channels, span = reader.channels, frame_range(obj, Stack())
        main = None
        if active.animation and active.covers and active.extrapolation != "NOTHING":
            own, every = (
                channels.by_joint(keyed)[1:].any(1).sum()
                for keyed in (reader.keyed_by(active.animation), reader.keyed)
            )
            if 2 * own > every:
                main, span = active.animation, active.frame_range
        is_moved = any(drivers_of(each) for each in movers([obj]))
        is_moved = is_moved or not all(map(is_still, movers([obj])[1:]))
        if is_moved and (span is None or span[0] == span[1]):
            span = moving_range(obj, transaction.scene)
        if span is None:
            is_posed = abs(channels.at_rest(channels.current) - channels.current).max() > _UNPOSED
            if not (is_posed or any(bone.constraints for bone in channels.bones)):
                raise MotionsmithError(
                    f'No action is chosen, and "{obj.name}" plays none: choose one'
                )
            span = (playing_range(transaction.scene)[0],) * 2
        return cls(Stack(), span, main)

    @property
    def frames(self) -> Floats:
        return whole_frames(*self.span).astype(float)


class SourceReader:
    """On a control rig it reads the bones that move the skin."""

    def __init__(self, obj: Object, played: Sequence[Played], transaction: Transaction) -> None:
        self.reader = reader = Reader(obj, [each.source for each in played], transaction)
        channels = reader.channels
        found = constrained_body(channels, reader.scene, reader.usual)
        self._parents: Indices | None = None
        self._skin = None
        if found and not found.is_plain:
            settle(obj, found.deform, found.detected, transaction)
            self._hanging, self.anatomy, _ = corrected(
                obj, found.deform, found.detected, corrections(obj)
            )
            shown = dict(zip(found.anatomy.skeleton.names, found.bones.tolist(), strict=True))
            self._bones = np.array(
                [shown.get(n, channels.index.get(n)) for n in found.deform.names]
            )
            self._parents = found.deform.parents
        else:
            rig = reader.hung_rig
            self.anatomy, self._bones = reader.anatomy(rig), np.arange(len(channels.modes))
            self._hanging = (
                rig.hanging if isinstance(rig, RehungRig) else Rehanging.of(rig.skeleton, {})
            )
            self._skin = reader.skin(rig)

    def build(self, played: Played, space: Floats | None, is_mirrored: bool) -> Build:
        """`space` is as for `Reader.clip`, and there the armature may be mirrored."""
        clip = self.reader.clip(played.source, played.frames, space)
        if self._parents is not None:
            clip = reparented(clip, self._bones, self._parents)
        hanging = self._hanging.on(clip.skeleton)
        anatomy = resized(self.anatomy, hanging.skeleton)
        keyed = self.reader.channels.by_joint(self.reader.keyed_by(played.source))[:, : SCALE.start]
        animated = keyed.any(1)[self._bones[hanging.sources]] & ~hanging.is_added
        is_as_bound = not is_mirrored and np.isclose(anatomy.size, self.anatomy.size, rtol=0.01)
        anatomy = mirrored(anatomy) if is_mirrored else anatomy
        return Build(anatomy, hanging.hung(clip), self._skin if is_as_bound else None, animated)

    def scales(self, played: Played) -> dict[int, Vectors]:
        """Of the joints that it keys to any other than 1."""
        reader, channels = self.reader, self.reader.channels
        keyed = np.zeros(len(channels), bool)
        channels.by_joint(keyed)[1:, SCALE] = True
        if not (keyed := keyed & reader.keyed_by(played.source)).any():
            return {}
        scales = channels.by_joint(reader.values(played.source, played.frames, keyed))[..., SCALE]
        scaled = (abs(scales - 1) > _UNSCALED).any((0, 2)) & channels.by_joint(keyed).any(1)
        bones = self._bones[self._hanging.sources]
        joints = np.flatnonzero(scaled[bones] & ~self._hanging.is_added)
        return {joint: scales[:, bones[joint]] for joint in joints.tolist()}

    def held(self, played: Played) -> Mask | None:
        """(frames,): where the whole pose stays until the next frame. None without stepped keys."""
        held = self.reader.held(played.source, played.frames)
        if held is None or not all(map(is_still, movers([self.reader.object])[1:])):
            return None
        return np.asarray(held[:, self.reader.keyed_by(played.source)].all(1))
