"""An armature's locomotion library: its clips, and their analysis as saved in the .blend."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from bpy.types import Action, FCurve, Object

from ...core import quat, vector
from ...core.errors import MotionsmithError
from ...core.locomotion import Gaits, find_gaits
from ...core.rigs.table import SCALE
from ...core.transition import analyse, leads_somewhere
from ..common.transaction import Transaction
from ..common.wording import first_few
from . import stored
from .actions import keys
from .actions.animation import Animation, Channel
from .actions.finding import animation_for, unstretch
from .playing.reader import PREVIEWED_SOURCES, Reader
from .rigs.roles import require_legs

ANALYSIS = 4  # raise it whenever `find_gaits` would give another result


class AnalysisCache:
    """What copies of a character have in common, worked out once while an operator runs."""

    def __init__(self) -> None:
        self.curves = cache(_motion)
        self.decoded = cache(lambda text: Gaits.from_bytes(base64.b64decode(text)))
        self.leads: dict[Action, bool] = {}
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


class ClipLibrary:
    """Analyses actions on one rig. The first few of them settle its size and its bones' roles."""

    def __init__(
        self,
        obj: Object,
        actions: Sequence[Action],
        transaction: Transaction,
        shared: AnalysisCache | None = None,
    ) -> None:
        self._shared = shared = shared or AnalysisCache()
        self._object, self._transaction = obj, transaction
        self._animations = {action: animation_for(obj, action, shared.curves) for action in actions}
        animations = list(self._animations.values())
        self.reader = reader = Reader(obj, animations, transaction, shared.curves)
        # The pose that bones happen to be in must not matter, but the rig's place and size do.
        channels = reader.channels
        kept = channels.of_object
        channels.by_joint(kept)[:, SCALE] = True
        reader.unkeyed = np.where(kept & ~reader.keyed, channels.current, channels.defaults)
        unstretch(channels, reader.unkeyed)
        for animation in reversed(animations[:PREVIEWED_SOURCES]):
            reader.unkeyed = reader.values(animation, np.array(animation.frame_range[:1]), kept)[0]
        self.rig = reader.rig
        if reader.undriven:
            raise reader.undriven
        self.anatomy = require_legs(reader.anatomy(), obj.name)
        self.floor = float(self.rig.skeleton.rest.positions[0, 2])
        self.build = self._describe_build()

    @classmethod
    def adding(
        cls, obj: Object, actions: Sequence[Action], transaction: Transaction
    ) -> "ClipLibrary":
        """One that sees the rig as Bake will, so that Bake need not analyse again."""
        known = [entry.action for entry in stored.of(obj).clips if entry.action]
        return cls(obj, [*known[:PREVIEWED_SOURCES], *actions], transaction)

    def gaits(self, action: Action) -> Gaits:
        """The saved analysis if it still holds; else a new one, which joins the library."""
        shared, key = self._shared, (self._animations[action], self.build)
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
        first, last = self._animations[action].frame_range
        keys.require_length(last - first)
        count = max(round(last - first), 1) + 1
        values = self.reader.values(self._animations[action], np.linspace(first, last, count))
        clip = self.rig.clip(values)
        clip = replace(clip, fps=clip.fps * (count - 1) / (last - first or 1))
        leads = self._shared.leads[action] = leads_somewhere(analyse(clip, self.anatomy))
        gaits = find_gaits(clip, self.anatomy, action.name, leads)
        # Saved relative to the object, which may be moved to another floor.
        return replace(gaits, floor=gaits.floor - self.floor)

    def _unpack(self, text: str) -> Gaits:
        gaits = self._shared.decoded(text)
        return replace(gaits, floor=gaits.floor + self.floor)

    def _store(self, action: Action, gaits: Gaits, text: str, fingerprint: str) -> None:
        data = stored.for_writing(self._object)
        if (entry := entry_of(self._object, action)) is None:
            entry, data.active_clip = data.clips.add(), len(data.clips) - 1
        entry.name, entry.action = self._transaction.name_of(action), action
        entry.stands, entry.leads = gaits.standing is not None, self._shared.leads[action]
        entry.gaits, entry.fingerprint = text, fingerprint
        stored.set_samples(entry.cycles, [cycle.velocity for cycle in gaits.cycles])
        data.last_bake.samples.clear()

    def _describe_build(self) -> bytes:
        """All of the rig that an analysis depends on: not where it stands, nor its heading."""
        skeleton, anatomy = self.rig.skeleton, self.anatomy
        up = quat.rotate(quat.inverse(skeleton.rest_rotations[0]), vector.Z)
        arrays = [up, skeleton.rest_rotations[1:], skeleton.rest_translations[1:], skeleton.tails]
        arrays += [anatomy.foot_skin.points] if anatomy.foot_skin else []
        roles = (anatomy.hips, anatomy.legs, anatomy.arms, anatomy.spine)
        facts = (ANALYSIS, self.rig.fps, skeleton.names, self.rig.channels.modes.tolist(), roles)
        rounded = np.concatenate([array.ravel() for array in (*arrays, skeleton.parents)]) * 1e4
        return repr(facts).encode() + bytes(rounded.round().astype("<i8"))

    def _fingerprint(self, action: Action) -> str:
        digest = hashlib.sha256(self.build + repr(self._animations[action].frame_range).encode())
        for channel, curve in self._shared.curves(self._animations[action]).items():
            modifiers = [_settings(modifier) for modifier in curve.modifiers]
            digest.update(repr((channel, curve.extrapolation, modifiers)).encode())
            digest.update(keys.packed(curve))
        return digest.hexdigest()


def _motion(animation: Animation) -> Mapping[Channel, FCurve]:
    """Without keys on Motionsmith's own settings, which land in whatever action is active."""
    return {
        c: curve for c, curve in animation.curves().items() if not c[0].startswith("motionsmith")
    }


def _settings(modifier: Any) -> list[object]:
    names = [
        about.identifier
        for about in modifier.bl_rna.properties
        if about.type not in ("POINTER", "COLLECTION")
        and about.identifier not in ("active", "show_expanded")
    ]
    return [np.array(getattr(modifier, name)).tolist() for name in names]


def actions_in_style(obj: Object, style: str = "") -> list[Action]:
    """Its library's clips of that style, or else of the usual one."""
    styles = stored.walking_styles(obj) or [stored.NO_STYLE]
    if (style := style.strip() or styles[0]) not in styles:
        known = first_few([f'"{each}"' for each in styles], 6)
        raise MotionsmithError(
            f'The library of "{obj.name}" has no walk or run in the style "{style}": '
            f"give a clip that style, or choose from {known}"
        )
    return [e.action for e in stored.of(obj).clips if e.action and stored.style_of(e) == style]
