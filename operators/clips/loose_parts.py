"""Keeping loose hands, feet and IK bones on their limbs under a layer.

Their keys say where they are in the armature, so a layer cannot take those from its action.
"""

import numpy as np

from ...core import quat
from ...core.arrays import Floats
from ..scene.actions.animation import Animation, new_animation
from ..scene.nla.strips import StripState
from ..scene.playing.direct import action_frames
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack
from ..scene.rigs.body import has_controls


class LayeredBones:
    """A bone and all that hangs from it, on the body as it is hung together."""

    def __init__(self, reader: Reader, bone: str) -> None:
        """`reader` is for the layer's action, and for what plays beneath it."""
        rig = reader.plain_rig if has_controls(reader.object, reader.scene) else reader.hung_rig
        self._reader, self._rig = reader, rig
        joints = np.array(rig.skeleton.subtree(rig.skeleton.names.index(bone)))
        self._loose = np.intersect1d(rig.loose, joints)
        self.every: set[int] = {*rig.bones_of(joints).tolist()}
        self.fixed = self.every - {*rig.bones_of(self._loose).tolist()}
        if len(self._loose):  # one may be the real parent of another
            self.every |= {*rig.bones_of(rig.loose).tolist()}

    def loose_strip(
        self, source: Animation, beneath: Stack, layer: StripState
    ) -> StripState | None:
        """For above the `layer`, which plays the `fixed` bones of `source` over `beneath`."""
        reader, rig, loose = self._reader, self._rig, self._loose
        if not len(loose):
            return None
        offsets = np.append(np.arange(0, layer.length), layer.length)
        frames, shares = layer.frame_start + offsets, _influence(layer, offsets)
        under = reader.values(beneath, frames)
        own = reader.values(source, action_frames(layer, offsets))
        # Blender fades channel by channel.
        fixed = reader.channels.of_joints(self.fixed) & reader.keyed_by(layer.animation)
        keyed = reader.values(layer.animation, action_frames(layer, offsets))
        values = np.where(fixed, under + (keyed - under) * shares[:, None], under)
        below, above, clip = rig.clip(under), rig.clip(own), rig.clip(values)
        turns, shifts = below.rotations[:, rig.loose], below.translations[:, rig.loose]
        weights = np.outer(shares, np.isin(rig.loose, loose))
        clip.rotations[:, rig.loose] = quat.slerp(turns, above.rotations[:, rig.loose], weights)
        clip.translations[:, rig.loose] = (
            shifts + (above.translations[:, rig.loose] - shifts) * weights[..., None]
        )
        animation = new_animation(f"{layer.name}, loose", reader.object, reader.transaction)
        columns = rig.posing_columns(rig.loose, rig.loose)
        reader.channels.write(animation, frames, rig.values(clip, under[0]), columns)
        span = frames[0], frames[-1]
        return StripState(f"{layer.name}, loose", *animation, *span, *span, extrapolation="NOTHING")


def _influence(layer: StripState, offsets: Floats) -> Floats:
    """It fades in and out alike."""
    inside = np.minimum(offsets, layer.length - offsets)
    return np.minimum(inside / layer.blend_in, 1) if layer.blend_in else np.ones(len(offsets))
