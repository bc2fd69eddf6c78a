"""An armature's locomotion library: its clips, and their analysis as saved in the .blend."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from bpy.types import Action, FCurve, Object, Scene

from ...core import quat, vector
from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.locomotion import Gaits, find_gaits
from . import stored
from .channels import SCALE, Channels
from .controls import open_rig
from .keys import Animation, Channel
from .lookup import animation_for
from .roles import find_anatomy, require_biped
from .transaction import Transaction

ANALYSIS = 1  # raise it whenever `find_gaits` would give another result
GLIMPSED_CLIPS, GLIMPSED_FRAMES = 4, 5  # enough to see which bones the library moves


class Shared:
    """What copies of a character have in common, worked out once while an operator runs."""

    def __init__(self) -> None:
        self.curves = cache(_motion)
        self.decoded = cache(lambda text: Gaits.from_bytes(base64.b64decode(text)))
        # By clip and build.
        self.fingerprints: dict[tuple[Animation, bytes], str] = {}
        self.analyses: dict[tuple[Animation, bytes], Gaits] = {}


def entry_of(obj: Object, action: Action) -> Any:
    return next((entry for entry in stored.of(obj).clips if entry.action == action), None)


def library_actions(obj: Object) -> list[Action]:
    """Raises unless there are some and all still exist."""
    entries = stored.of(obj).clips
    if not entries:
        raise MotionsmithError(f'The library of "{obj.name}" is empty: add a walk or a run to it')
    for entry in entries:
        if entry.action is None:
            raise MotionsmithError(
                f'The action of clip "{entry.name}" was deleted: '
                f'remove the clip from the library of "{obj.name}"'
            )
    return [entry.action for entry in entries]


class Reader:
    """Reads actions on one rig. The first few of them settle its size and its bones' roles."""

    def __init__(
        self,
        obj: Object,
        actions: Sequence[Action],
        scene: Scene,
        transaction: Transaction,
        shared: Shared | None = None,
    ) -> None:
        self._shared = shared = shared or Shared()
        self._object, self._transaction = obj, transaction
        self._animations = {action: animation_for(obj, action, shared.curves) for action in actions}
        self._curves = {
            action: shared.curves(played) for action, played in self._animations.items()
        }
        keyed = set().union(*self._curves.values())
        self.channels = channels = Channels(obj, keyed)
        self.keyed = channels.mask(keyed)

        # The pose that bones happen to be in must not matter, but the rig's place and size do.
        kept = np.zeros(len(channels), bool)
        channels.by_joint(kept)[0] = True
        channels.by_joint(kept)[:, SCALE] = True
        self.neutral = np.where(kept & ~self.keyed, channels.current, channels.defaults)
        for action in reversed(actions[:GLIMPSED_CLIPS]):
            opening = np.array(action.frame_range[:1])
            self.neutral = channels.read(self._curves[action], opening, self.neutral, kept)[0]
        glimpses = [self._read(action, GLIMPSED_FRAMES) for action in actions[:GLIMPSED_CLIPS]]
        self.usual: Floats = glimpses[0][0]
        self.rig = open_rig(channels, scene, np.concatenate(glimpses), self.keyed, transaction)
        self.anatomy = find_anatomy(self.rig, [self.rig.clip(g) for g in glimpses], transaction)
        require_biped(self.anatomy, obj.name)
        self.floor = float(self.rig.skeleton.rest.positions[0, 2])
        self._build = self._describe_build()

    def gaits(self, action: Action) -> Gaits:
        """The saved analysis if it still holds; else a new one, which joins the library."""
        shared, key = self._shared, (self._animations[action], self._build)
        if key not in shared.fingerprints:
            shared.fingerprints[key] = self._fingerprint(action)
        entry, fingerprint = entry_of(self._object, action), shared.fingerprints[key]
        if entry and entry.fingerprint == fingerprint:
            with suppress(ValueError):  # what is damaged can be made again
                return self._unpack(entry.gaits)
        if key not in shared.analyses:
            shared.analyses[key] = self._analyse(action)
        gaits = shared.analyses[key]
        text = base64.b64encode(gaits.to_bytes()).decode()
        self._transaction.on_success(lambda: self._store(action, gaits, text, fingerprint))
        return self._unpack(text)  # rounded as it is saved, so that every bake is the same

    def _analyse(self, action: Action) -> Gaits:
        first, last = action.frame_range[:]
        count = max(round(last - first), 1) + 1
        clip = self.rig.clip(self._read(action, count))
        clip = replace(clip, fps=clip.fps * (count - 1) / (last - first or 1))
        gaits = find_gaits(clip, self.anatomy, action.name)
        # Saved relative to the object, which may be moved to another floor.
        return replace(gaits, floor=gaits.floor - self.floor)

    def _unpack(self, text: str) -> Gaits:
        gaits = self._shared.decoded(text)
        return replace(gaits, floor=gaits.floor + self.floor)

    def _read(self, action: Action, count: int) -> Floats:
        first, last = action.frame_range[:]
        frames = np.linspace(first, last, count)
        return self.channels.read(self._curves[action], frames, self.neutral)

    def _store(self, action: Action, gaits: Gaits, text: str, fingerprint: str) -> None:
        data = stored.for_writing(self._object)
        if (entry := entry_of(self._object, action)) is None:
            entry, data.active_clip = data.clips.add(), len(data.clips) - 1
        entry.name, entry.action, entry.stands = action.name, action, gaits.standing is not None
        entry.gaits, entry.fingerprint = text, fingerprint
        stored.set_samples(entry.cycles, [cycle.velocity for cycle in gaits.cycles])
        data.last_bake.samples.clear()

    def _describe_build(self) -> bytes:
        """All of the rig that an analysis depends on: not where it stands, nor its heading."""
        skeleton, anatomy = self.rig.skeleton, self.anatomy
        up = quat.rotate(quat.inverse(skeleton.rest_rotations[0]), vector.Z)
        arrays = (up, skeleton.rest_rotations[1:], skeleton.rest_translations[1:], skeleton.tails)
        roles = (anatomy.hips, anatomy.legs, anatomy.arms, anatomy.spine)
        facts = (ANALYSIS, self.rig.fps, skeleton.names, self.channels.modes, roles)
        rounded = np.concatenate([array.ravel() for array in (*arrays, skeleton.parents)]) * 1e4
        return repr(facts).encode() + bytes(rounded.round().astype("<i8"))

    def _fingerprint(self, action: Action) -> str:
        digest = hashlib.sha256(self._build + repr(action.frame_range[:]).encode())
        for channel, curve in self._curves[action].items():
            modifiers = [_settings(modifier) for modifier in curve.modifiers]
            digest.update(repr((channel, curve.extrapolation, modifiers)).encode())
            digest.update(_keys(curve))
        return digest.hexdigest()


def _motion(animation: Animation) -> Mapping[Channel, FCurve]:
    """Without keys on Motionsmith's own settings, which land in whatever action is active."""
    return {
        c: curve for c, curve in animation.curves().items() if not c[0].startswith("motionsmith")
    }


def _keys(curve: FCurve) -> bytes:
    points: Any = curve.keyframe_points or curve.sampled_points
    places = np.empty((3, 2 * len(points)), np.float32)
    points.foreach_get("co", places[0])
    if not curve.keyframe_points:
        return bytes(places[0].tobytes())
    kinds = np.empty(len(points), np.uint8)
    points.foreach_get("interpolation", kinds)
    points.foreach_get("handle_left", places[1])
    points.foreach_get("handle_right", places[2])
    return places.tobytes() + kinds.astype(np.int32).tobytes()


def _settings(modifier: Any) -> list[object]:
    names = [
        about.identifier
        for about in modifier.bl_rna.properties
        if about.type not in ("POINTER", "COLLECTION")
        and about.identifier not in ("active", "show_expanded")
    ]
    return [np.array(getattr(modifier, name)).tolist() for name in names]
