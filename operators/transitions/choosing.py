"""Which of the selected strips are clips to join, and which only play over those."""

from collections.abc import Collection
from functools import cache, cached_property

from bpy.types import NlaStrip, Object

from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.animation import Animation, is_bone_transform
from ..scene.nla.listing import Located, all_tracks, with_contents
from ..scene.nla.strips import NEAR
from ..scene.playing.reader import Reader
from ..scene.rigs.roles import anatomy_of
from ..scene.rigs.wiring import Wiring, split_path


class StripKinds:
    """Tells a body's clips from layers, without studying a control rig."""

    def __init__(self, obj: Object, transaction: Transaction) -> None:
        self._object, self._transaction = obj, transaction
        self._bones = cache(_keyed_bones)

    def is_body(self, strip: NlaStrip, beside: Collection[NlaStrip] = ()) -> bool:
        is_made_layer = strip.action and stored.of(strip.action).bone
        return strip.blend_type == "REPLACE" and not is_made_layer and self.keys_body(strip, beside)

    def keys_body(self, source: NlaStrip | Animation, beside: Collection[NlaStrip]) -> bool:
        """The legs; or without legs, at least half as much as any `beside`."""
        if self._legs:
            return not self._legs.isdisjoint(self._bones(source))
        return 2 * len(self._bones(source)) >= max([1, *(len(self._bones(s)) for s in beside)])

    def clips_among(self, selected: Collection[Located]) -> list[Located]:
        """In order of time, and of their tracks where they start together.

        Select All also catches layers. With nothing else selected, those are the clips.
        """
        tracks = all_tracks(self._object)
        found = sorted(
            (at for at in selected if at.strip.type != "TRANSITION" and not at.strip.mute),
            key=lambda at: (round(at.strip.frame_start / NEAR), tracks.index(at.track)),
        )
        if len({at.track for at in found}) < 2:
            return found
        strips = [at.strip for at in found]
        bodies = [at for at in found if self.is_body(at.strip, strips)]
        bodies = [at for at in bodies if not (is_partial(at.strip) and _overlaps(at, bodies))]
        in_line = {at.track for at in bodies}
        return [
            at for at in found if at in bodies or self._is_in_line(at, bodies, in_line)
        ] or found

    def _is_in_line(self, at: Located, bodies: list[Located], tracks: Collection[object]) -> bool:
        """A clip for part of the body, that comes between or after the others and not over them."""
        is_made_layer = at.strip.action and stored.of(at.strip.action).bone
        is_clip = at.strip.blend_type == "REPLACE" and self._bones(at.strip) and not is_made_layer
        return bool(bodies and (at.track in tracks or (is_clip and not _overlaps(at, bodies))))

    @cached_property
    def _legs(self) -> set[str]:
        """The bones that pose them without moving the hips."""
        obj, reader = self._object, Reader(self._object, (), self._transaction)
        anatomy, wiring = (
            anatomy_of(obj, *reader.detect_roles()),
            Wiring(reader.channels),
        )
        feet, hips = (
            wiring.upstream(wiring.index.get(anatomy.skeleton.names[joint], 0) for joint in joints)
            for joints in ([leg.toe or leg.foot for leg in anatomy.legs], [anatomy.hips])
        )
        return {wiring.bones[bone].name for bone in {*feet} - {*hips, 0}}


def is_partial(strip: NlaStrip) -> bool:
    """Whether its influence is keyed, and never full. Otherwise those keys are a fade."""
    if not strip.use_animated_influence:
        return False
    curve = strip.fcurves.find("influence")
    keyed = [key.co.y for key in curve.keyframe_points] if curve else []
    return max(keyed, default=strip.influence) < 1 - NEAR


def _overlaps(at: Located, others: Collection[Located]) -> bool:
    start, end = at.strip.frame_start + NEAR, at.strip.frame_end - NEAR
    return any(o != at and o.strip.frame_start < end and o.strip.frame_end > start for o in others)


def _keyed_bones(source: NlaStrip | Animation) -> set[str]:
    animations = (
        [source]
        if isinstance(source, Animation)
        else [Animation.of(s) for s in with_contents([source]) if s.action]
    )
    paths = (path for animation in animations for path, _ in animation.curves())
    return {split_path(path)[0] for path in paths if is_bone_transform(path)}
