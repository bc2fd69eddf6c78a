"""The one reader of what an armature plays. Its meaning is Blender's own evaluation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from bpy.types import FCurve, NlaStrip, Object

from ....core.anatomy import Anatomy
from ....core.anatomy.detection import SEEN_POSES, detect_roles, needs_poses
from ....core.anatomy.loose_limbs import are_beyond_doubt, find_roles
from ....core.anatomy.role_names import count_pairs
from ....core.anatomy.roles import renumbered
from ....core.arrays import Floats, Mask, Vectors
from ....core.clip import Clip
from ....core.contact.foot_skin import with_foot_skin
from ....core.errors import MotionsmithError
from ....core.placement import moving_joints
from ....core.rigs.matrices import to_clip
from ....core.rigs.spaces import is_identity
from ....core.rigs.table import SCALE
from ....core.skeleton import Skeleton
from ...common.transaction import Transaction
from ..actions import keys
from ..actions.animation import Animation, Channel
from ..actions.channels import Channels
from ..nla.listing import playing_strips
from ..rigs.body import Body, constrained_body
from ..rigs.control_rig import ControlRig
from ..rigs.rehung_rig import RehungRig, hung_together
from ..rigs.rig import Rig
from ..rigs.roles import remembered_animal, settle
from ..rigs.skin import bound_skin
from ..rigs.wiring import posing_properties
from ..units import in_metres
from .direct import plain_case
from .sources import (
    Source,
    Stack,
    animations_of,
    drivers_of,
    evaluated_tracks,
    frame_range,
    is_carried,
)
from .stand_in import StandIn

PREVIEWED_SOURCES, _PREVIEWED_FRAMES = 4, 9  # enough to see which bones move, and which switches
# On each frame Blender visits every action in the NLA, so a long one is played in parts.
_STRIPS_IN_A_PART, _LEAST_FRAMES_IN_A_PART = 8, 16
_SAME_VALUE = 1e-6
_EVEN = 1e-4  # scales that differ by less between their axes shear nothing


class Reader:
    """For one armature, and the `sources` that it is going to be asked about.

    `clip` is what is seen. A feature that keys its result on the same armature works on
    `rig.clip(values)` instead, which `rig.values` undoes: that rides on whatever carries the
    armature, and constraints outside the body act on top of the keys.
    """

    def __init__(
        self,
        obj: Object,
        sources: Sequence[Source],
        transaction: Transaction,
        curves: Callable[[Animation], Mapping[Channel, FCurve]] | None = None,
    ) -> None:
        """`curves` stands in for `Animation.curves`, where several readers share those."""
        self.object, self.scene, self.sources = obj, transaction.scene, sources
        self.transaction, self.curves = transaction, curves or cache(Animation.curves)
        self._stand_ins: dict[tuple[Source, bool], StandIn] = {}
        self.undriven: MotionsmithError | None = None  # why an animal's legs cannot be posed
        self._previews = cache(self._preview_clips)
        self.skin = cache(partial(bound_skin, transaction=transaction))
        keyed = animated = self._channels_of(*sources)
        if in_nla := not all(isinstance(source, Animation) for source in sources):
            animated = keyed | self._channels_of(Stack())
        self.channels = Channels(obj, {*animated, *posing_properties(obj)})
        self.keyed, self.animated = self.channels.mask(keyed), self.channels.mask(animated)
        # What a source that plays alone leaves in the other channels. Features may set their own.
        if in_nla:
            self.unkeyed = self.channels.unkeyed(self.animated)
        else:
            self.unkeyed = np.where(self.keyed, self.channels.defaults, self.channels.current)

    def keyed_by(self, *sources: Source) -> Mask:
        return self.channels.mask(self._channels_of(*sources))

    def values(self, source: Source, frames: Floats, only: Mask | None = None) -> Floats:
        """(frames, columns): what the keys give each channel, or at least those in `only`."""
        channels, base = self.channels, self.unkeyed
        keys.require_length(len(frames) - 1, len(channels.modes))
        wanted = channels.every if only is None else only
        if isinstance(source, Stack):
            is_layered = any(track.strips for track in evaluated_tracks(self.object))
            base = channels.unkeyed(self.keyed_by(source) & is_layered)
            for channel, value in source.posed:
                base[channels.columns[channel]] = value
        plain = plain_case(self.object, source, frames, lambda a: any(self.keyed_by(a) & wanted))
        values = np.tile(base, (len(frames), 1))
        if plain:
            found = ((channels.columns.get(c), curve) for c, curve in self.curves(plain[0]).items())
            keys.sample(
                {n: curve for n, curve in found if n is not None and wanted[n]}, plain[1], values
            )
        elif (columns := self._decided_by(source) & wanted).any():
            parts = self._parts(source, frames, rigged=False)
            stepped = np.concatenate([stand_in.values(part, columns) for stand_in, part in parts])
            values[:, columns] = stepped[:, columns]
        channels.require_numbers(values)
        return values

    def held(self, source: Source, frames: Floats, values: Floats | None = None) -> Mask | None:
        """(frames, columns): where values stay until the next frame. None without stepped keys."""
        animations = set(animations_of(self.object, source))
        strips = [source] if isinstance(source, NlaStrip) else []
        strips += [s for _, s in playing_strips(self.object) if isinstance(source, Stack)]
        steps = any(each.type == "STEPPED" for strip in strips for each in strip.modifiers)
        if not (
            steps or any(keys.is_stepped(c) for a in animations for c in self.curves(a).values())
        ):
            return None
        values = self.values(source, frames) if values is None else values
        halves = frames + np.diff(frames, append=frames[-1]) / 2
        held: Mask = abs(self.values(source, halves) - values) < _SAME_VALUE
        return held & self.keyed_by(source)

    def clip(self, source: Source, frames: Floats, space: Floats | None = None) -> Clip:
        """The object and every bone in the world, on increasing frames.

        `space` leads from the world to another space to give them in, in metres.
        """
        rig, is_stack = self.plain_rig, isinstance(source, Stack)
        is_plain = self._keys_decide and space is None
        keys.require_length(len(frames) - 1, len(self.channels.modes))
        if is_plain or not is_stack:
            values = self.values(source, frames)
            if is_plain and _are_even(self.channels.by_joint(values)[..., SCALE]):
                return rig.clip(values)
        if is_stack:
            parts = self._parts(source, frames, rigged=True)
            world = np.concatenate([stand_in.matrices(part) for stand_in, part in parts])
        else:
            self._alone.play_values(frames, values, self.channels.every)
            world = self._alone.matrices(frames)
        world = in_metres(world, self.scene)
        world = world if space is None else space[..., None, :, :] @ world
        return to_clip(world, self.channels.rest_matrices, rig.skeleton, rig.fps)

    def stand_in(self, source: Source, transaction: Transaction | None = None) -> StandIn:
        """A new one, for asking Blender about keys that are yet to be written."""
        stand_in = StandIn(self.channels, transaction or self.transaction)
        stand_in.play(source)
        return stand_in

    @cached_property
    def usual(self) -> Floats:
        """A row of values that gives the armature its size and its place: the first that plays."""
        return self._preview(self.sources[0], 1)[0] if self.sources else self.unkeyed

    @cached_property
    def plain_rig(self) -> Rig:
        """Bone by bone, as if there were no constraints."""
        return Rig(self.channels, self.scene, self.usual, self.keyed)

    @cached_property
    def hung_rig(self) -> Rig:
        """The same, with any loose parts of its body hung together."""
        rig, detected = self.plain_rig, self._resting_roles
        hung = hung_together(rig, detected, self._previews)
        if hung is not rig and (moving := self._plain_roles(())) != detected:
            return hung_together(rig, moving, self._previews)
        return hung

    @cached_property
    def rig(self) -> Rig:
        """What to key through. Hips and legs that no control can pose are refused."""
        return self.open_rig(arms=False)

    def open_rig(self, *, arms: bool) -> Rig:
        """With `arms`, those must be posable too. An animal that is not counts as legless."""
        found = constrained_body(self.channels, self.scene, self.usual)
        try:
            return self._rig_for(found, arms)
        except MotionsmithError as error:
            if not (found and found.anatomy.is_animal):
                raise
            self.undriven = error
            self._resting_roles = {}
            self.transaction.notes.append(f"its paws are not planted: {error}")
            return self.plain_rig

    def _rig_for(self, found: Body | None, arms: bool) -> Rig:
        if found:
            found.require_self_contained(arms=arms)
        if not found or found.is_plain:
            return self.hung_rig
        switches = self.channels.switches
        rows = [self._preview(source, _PREVIEWED_FRAMES, switches) for source in self.sources]
        samples = np.concatenate([self.usual[None], *rows])
        rig = ControlRig(self.channels, samples, self.keyed, found, self.transaction, arms)
        return hung_together(rig, found.detected, list)

    def detect_roles(self, clips: Sequence[Clip] = ()) -> tuple[Skeleton, dict[str, str]]:
        """The bones that make the body, and the roles found among them. Motion breaks ties."""
        found = constrained_body(self.channels, self.scene, self.usual, as_corrected=False)
        if found and not found.is_plain:
            return found.deform, found.detected
        return self.plain_rig.skeleton, self._plain_roles(clips)

    def anatomy(self, rig: Rig | None = None, clips: Sequence[Clip] = ()) -> Anatomy:
        """On the skeleton of `rig`, with the user's corrections. It is stored for the sidebar."""
        rig = rig or self.rig
        detected = rig.detected or self._plain_roles(clips)
        own = rig.unhung if isinstance(rig, RehungRig) else rig
        anatomy = settle(self.object, own.skeleton, detected, self.transaction)
        if own is not rig:
            anatomy = renumbered(anatomy, rig.skeleton)
        elif anatomy.skeleton is not rig.skeleton:  # the motion suggests a limb that is loose
            anatomy = settle(self.object, rig.skeleton, self._resting_roles, self.transaction)
        skin = self.skin(rig) if anatomy.legs else None
        return with_foot_skin(anatomy, skin) if skin else anatomy

    def _plain_roles(self, clips: Sequence[Clip]) -> dict[str, str]:
        roles = self._resting_roles
        is_sure = count_pairs(roles) > 1 or are_beyond_doubt(self.plain_rig.skeleton, roles)
        if is_sure or self.undriven or not (clips := clips or self._previews()):
            return self._resting_roles
        return find_roles(self.plain_rig.skeleton, moving_joints(clips))

    @cached_property
    def _resting_roles(self) -> dict[str, str]:
        skeleton = self.plain_rig.skeleton
        if not needs_poses(skeleton, roles := find_roles(skeleton)):
            return roles
        if remembered := remembered_animal(self.object, skeleton):
            return remembered
        data = self.object.animation_data
        if not self.sources and data and data.action:
            return Reader(self.object, [Animation.of(data)], self.transaction)._resting_roles
        rows = [self._preview(each, SEEN_POSES) for each in self.sources[:PREVIEWED_SOURCES]]
        poses = self.plain_rig.clip(np.concatenate(rows or [self.channels.current[None]])).world
        return seen if count_pairs(seen := detect_roles(skeleton, poses=poses)) > 1 else roles

    def _preview_clips(self) -> list[Clip]:
        previewed = self.sources[:PREVIEWED_SOURCES]
        return [self.plain_rig.clip(self._preview(each, _PREVIEWED_FRAMES)) for each in previewed]

    def _preview(self, source: Source, count: int, only: Mask | None = None) -> Floats:
        first, last = frame_range(self.object, source) or (0, 0)
        return self.values(source, first + np.linspace(0, last - first, count).round(), only)

    def _decided_by(self, source: Source) -> Mask:
        """Layers can mix the parts of a rotation. A strip alone leaves the rest `unkeyed`."""
        keyed = self.keyed_by(source)
        return self.channels.with_whole_rotations(keyed) if isinstance(source, Stack) else keyed

    def _channels_of(self, *sources: Source) -> set[Channel]:
        animations = {each for source in sources for each in animations_of(self.object, source)}
        return set().union(*map(self.curves, animations))

    @cached_property
    def _keys_decide(self) -> bool:
        """The plain case of a pose: no constraints or drivers, and a parent that stands still."""
        obj = self.object
        owners: Any = [obj, *self.channels.bones]
        if drivers_of(obj) or any(owner.constraints for owner in owners):
            return False
        place, columns = self.plain_rig.place, self.channels.columns
        outer = np.linalg.svd(place.outer[:3, :3] * obj.delta_scale[:], compute_uv=False)
        is_even = _are_even(outer) and not any(path == "delta_scale" for path, _ in columns)
        return is_even and is_identity(place.to_world) and not is_carried(obj)

    @cached_property
    def _alone(self) -> StandIn:
        return StandIn(self.channels, self.transaction)

    def _parts(
        self, source: Source, frames: Floats, rigged: bool
    ) -> Iterator[tuple[StandIn, Floats]]:
        """Stand-ins that play the source, each with the frames that it is right for."""

        def opened(transaction: Transaction) -> StandIn:
            stand_in = self.stand_in(source, transaction)
            if not rigged:
                stand_in.keep_rigging_of(())
            return stand_in

        strips = len(animations_of(self.object, source))
        count = min(strips // _STRIPS_IN_A_PART, len(frames) // _LEAST_FRAMES_IN_A_PART) + 1
        if count == 1:
            if (source, rigged) not in self._stand_ins:
                self._stand_ins[source, rigged] = opened(self.transaction)
            yield self._stand_ins[source, rigged], frames
            return
        for part in np.array_split(frames, count):
            with Transaction() as scratch:
                stand_in = opened(scratch)
                stand_in.drop_far_strips(part.min(), part.max(), self.curves)
                yield stand_in, part


def held_together(held: Mask | None, remade: Mask, keyed: Mask) -> Mask | None:
    """Columns that are `remade` from one another hold where all that were `keyed` of them do."""
    if held is None or not (sources := remade & keyed).any():
        return held
    return np.where(remade, held[:, sources].all(1, keepdims=True), held)


def _are_even(scales: Vectors) -> bool:
    x, y, z = np.moveaxis(scales, -1, 0)
    return bool((np.maximum(abs(y - x), abs(z - x)) < _EVEN * x).all())
