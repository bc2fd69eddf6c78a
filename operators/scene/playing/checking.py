"""The last step of an operator: asking Blender what the result plays, and comparing."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....core import vector
from ....core.anatomy import Anatomy
from ....core.arrays import Floats, Indices, Mask, Vectors
from ....core.clip import Clip
from ....core.errors import MotionsmithError
from ....core.rigs.matrices import transformed
from ....core.rigs.table import SCALE
from ....core.skeleton import ADDED
from ..actions.animation import is_object_transform
from ..rigs.control_rig import MOST_MISS
from ..rigs.rig import Rig
from ..rigs.wiring import Wiring
from ..units import in_metres
from .reader import Reader
from .sources import Stack, animations_of, drivers_of, is_carried
from .stand_in import StandIn

TOLERANCE = 0.005  # of a leg's length
_CONTROL_TOLERANCE = 3 * MOST_MISS  # on one frame, where that is a mean
PRECISION = 2e-6  # single precision is coarser far from the origin
_SAME = 1e-3  # of the rig's extent
_EVEN = 1e-3


@dataclass(frozen=True, eq=False)
class Meant:
    """Where bones' heads are to be on some frames, in metres."""

    frames: Floats
    bones: Indices  # numbered as in `Channels`
    heads: Vectors  # (frames, bones, 3)
    tolerance: float
    is_in_world: bool = True  # or else riding on whatever carries the armature
    slack: Floats | float = 0.0  # more for each bone, below one that is scaled unevenly
    uneven: str = ""  # the name of that

    def on(self, chosen: Mask) -> "Meant":
        return replace(self, frames=self.frames[chosen], heads=self.heads[chosen])


def some_of(count: int, most: int) -> Indices:
    """Evenly spread, with the first and the last."""
    return np.asarray(np.unique(np.linspace(0, count - 1, most).round().astype(int)))


def compare(reader: Reader, meant: Meant, seen: Floats, cause: Callable[[], str] = str) -> float:
    """Raises unless the (frames, joints, 4, 4) that are `seen` agree. Returns the widest gap."""
    gaps = vector.length(seen[..., :3, 3][:, meant.bones] - meant.heads)
    limit = meant.tolerance + meant.slack + PRECISION * abs(meant.heads).max(initial=0)
    if (gaps <= limit).all():
        return float(gaps.max(initial=0))
    # The topmost bone that is out is nearest to the cause.
    out = np.flatnonzero(~(gaps <= limit).all(0))
    place = out[meant.bones[out].argmin()]
    row, bone = int(gaps[:, place].argmax()), int(meant.bones[place])
    name = f'bone "{reader.channels.bones[bone - 1].name}"' if bone else "the object"
    raise MotionsmithError(
        f'The result on "{reader.object.name}" was taken back, since Blender plays {name} '
        f"{100 * gaps[row, place]:.1f} cm out on frame {meant.frames[row]:g}; "
        f"{cause() or _rigging_cause(reader, bone)}"
    )


def as_it_plays(
    reader: Reader,
    stand_in: StandIn,
    frames: Floats,
    tolerance: float = 0,
    bones: Indices | None = None,
) -> Meant:
    """For motion that is to stay as it is, by default on all bones."""
    heads = in_metres(stand_in.matrices(frames), reader.scene)[..., :3, 3]
    bones = np.arange(heads.shape[1]) if bones is None else bones
    return Meant(frames, bones, heads[:, bones], tolerance + _SAME * np.ptp(heads, axis=1).max())


def expect_stack(reader: Reader, meant: Meant) -> None:
    """Of all that the armature plays at the end."""

    def check() -> None:
        seen = reader.stand_in(Stack()).matrices(meant.frames)
        compare(reader, meant, in_metres(seen, reader.scene))

    reader.transaction.expect(check)


class MotionCheck:
    """Compares clips that core has made with what their keys play."""

    def __init__(self, reader: Reader, rig: Rig, anatomy: Anatomy, others: Mask) -> None:
        """`others` are columns that the user's other animation may rightly play."""
        self._reader, self._rig, channels = reader, rig, reader.channels
        wiring, self._is_solved = Wiring(channels), rig.is_solved
        joints = np.arange(1, len(rig.skeleton))
        if self._is_solved:
            joints = np.array(
                [anatomy.hips, *(j for leg in anatomy.legs for j in (leg.thigh, leg.foot))]
            )
        joints = joints[[not rig.skeleton.names[joint].startswith(ADDED) for joint in joints]]
        # Constraints that act on top of the keys, such as a look-at, are the user's own too.
        free = {*np.flatnonzero(channels.by_joint(others).any(1)).tolist(), *wiring.outside}
        free |= set() if self._is_solved else {*wiring.constraints, *wiring.driven}
        free |= {*np.flatnonzero((channels.by_joint(reader.usual)[:, SCALE] < 0).any(1)).tolist()}
        bones = rig.bones_of(joints)
        kept = [
            not free or free.isdisjoint(wiring.upstream([bone], as_switched=True))
            for bone in bones.tolist()
        ]
        self._joints, self._bones = joints[kept], bones[kept]
        self._above = np.zeros((len(self._bones), len(channels.modes)), bool)
        for row, bone in zip(self._above, self._bones.tolist(), strict=True):
            row[[0, *wiring.upstream([bone])[1:]]] = True
        self._is_staged = bool((others & channels.of_object).any()) or any(
            is_object_transform(curve.data_path) for curve in drivers_of(reader.object)
        )
        self._size = anatomy.size

    def meant(self, clip: Clip, frames: Floats, to_world: Floats | None = None) -> Meant:
        """`clip` is on `frames`. `to_world` is given if it is to stay put, whatever carries it."""
        rig, place = self._rig, self._rig.place
        values = np.tile(self._reader.usual, (len(clip), 1))
        rig.set_extras(values, clip)
        heads = clip.world.positions[:, self._joints]
        heads = transformed(heads, place.to_world if to_world is None else to_world)
        if to_world is None and self._is_staged:
            place.set(values, clip.rotations[:, 0], clip.translations[:, 0], values[0])
            own = np.linalg.pinv(place.matrices(values))
            heads = transformed(heads, place.matrices(self._reader.usual[None]) @ own)
        share = _CONTROL_TOLERANCE if self._is_solved else TOLERANCE
        shears = self._shears(clip, values) * self._above
        worst, channels = int(shears.max(0, initial=0).argmax()), self._reader.channels
        return Meant(
            frames,
            self._bones,
            heads,
            share * self._size,
            is_in_world=to_world is not None,
            slack=2 * shears.sum(1) * self._size,
            uneven=(channels.bones[worst - 1] if worst else channels.object).name,
        )

    def compare(self, meant: Meant, stand_in: StandIn, cause: Callable[[], str] = str) -> None:
        reader, place = self._reader, self._rig.place
        if not meant.heads.size:
            return
        if meant.is_in_world:
            seen = in_metres(stand_in.matrices(meant.frames), reader.scene)
        elif self._is_staged:
            every = np.arange(len(reader.channels.modes))
            seen = place.matrices(reader.usual[None]) @ stand_in.own_matrices(meant.frames, every)
        else:
            seen = stand_in.matrices(meant.frames, place.outer)
        if (gap := compare(reader, meant, seen, cause)) > 2 * meant.tolerance:
            reader.transaction.notes.append(
                f'the uneven scale of "{meant.uneven}" puts joints up to {100 * gap:.0f} cm out, '
                "so feet may slip more than is reported"
            )

    def _shears(self, clip: Clip, values: Floats) -> Floats:
        """(joints,): the share by which each is scaled unevenly. Core leaves out that shear."""
        place, scales = self._rig.place, abs(self._reader.channels.by_joint(values)[..., SCALE])
        scales[:, 0] = place.sizes(values)
        # The object's own stretch is exact for as long as the object does not turn.
        if is_carried(self._reader.object) or np.ptp(clip.rotations[:, 0], axis=0).max() > _EVEN:
            scales[:, 0] = scales[:, 0] * np.linalg.svd(place.stretch[:3, :3], compute_uv=False)
        shares: Floats = (np.ptp(scales, axis=-1) / (scales.max(-1) + vector.TINY)).max(0)
        return shares


def _rigging_cause(reader: Reader, bone: int) -> str:
    obj, wiring = reader.object, Wiring(reader.channels)
    upstream = wiring.upstream([bone], as_switched=True) if bone else []
    driven = {curve.data_path for curve in drivers_of(obj)}
    for constraint in (c for each in upstream for c in wiring.constraints.get(each, ())):
        if 0 < constraint.influence < 1 and constraint.path_from_id("influence") in driven:
            return f"a switch holds {wiring.describe(constraint)} half-way: set it fully on or off"
    for each in upstream:
        if each in wiring.driven:
            return f'a driver moves "{wiring.bones[each].name}": mute it'
        for constraint in (*wiring.outside.get(each, ()), *wiring.constraints.get(each, ())):
            return f"{wiring.describe(constraint)} is in the way: mute it"
    for curve in drivers_of(obj):
        if is_object_transform(curve.data_path):
            return f"a driver sets the object's {curve.data_path}: mute it"
    for constraint in obj.constraints:
        return f'its constraint "{constraint.name}" is in the way: mute it'
    keyed = {path for each in animations_of(obj, Stack()) for path, _ in each.curves()}
    if not keyed.isdisjoint(("scale", "delta_scale")):
        return "its keys change its size: mute those on the object's scale"
    if obj.parent:
        return f'its parent "{obj.parent.name}" changes its size or shape: clear the parent'
    return "other keys move it too: mute the other tracks"
