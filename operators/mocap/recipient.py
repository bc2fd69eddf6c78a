"""An armature that imported takes go onto."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from bpy.types import Object

from ...core.anatomy import detect
from ...core.anatomy.hanging import hang
from ...core.anatomy.loose_limbs import hung_anatomy
from ...core.errors import MotionsmithError
from ...core.retarget.options import RetargetOptions
from ...core.rigs.matching import (
    MOST_STRETCH,
    OtherSkeletonError,
    copied_onto,
    size_ratio,
    with_proportions,
)
from ...core.rigs.table import WIDTH
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..retarget import Retargeter
from ..scene.actions import keys
from ..scene.actions.animation import Animation, is_object_transform, new_animation
from ..scene.actions.channels import Channels, number_at
from ..scene.actions.keys import require_length
from ..scene.nla.strips import NEAR
from ..scene.playing.reader import Reader
from ..scene.rigs.body import has_controls
from ..scene.rigs.rig import Rig, rest_skeleton
from .captures import CaptureFile, add_action, bind
from .paths import take_name
from .scene_files import SceneFile

TakeFile: TypeAlias = CaptureFile | SceneFile


class Recipient:
    """Takes of its own skeleton are keyed exactly, and those of another biped are retargeted."""

    def __init__(self, obj: Object, transaction: Transaction) -> None:
        self.options = RetargetOptions()
        self.object, self._scene, self._transaction = obj, transaction.scene, transaction
        self._has_controls = has_controls(obj, transaction.scene)
        self.files: list[TakeFile] = []
        self.foreign: set[TakeFile] = set()
        self.takes: dict[TakeFile, list[Animation]] = {}  # once they are keyed
        self.warnings: list[str] = []

    def admit(self, file: TakeFile) -> None:
        """Raises if the armature can play it in no way."""
        try:
            self.files.append(self.matched(file))
        except OtherSkeletonError as difference:
            self.files.append(self._adapted(file, difference))

    def matched(self, file: TakeFile) -> TakeFile:
        """Raises OtherSkeletonError unless it can be keyed exactly."""
        # An export of a control rig has its bones, but keys those that the controls would override.
        is_rigged = isinstance(file, SceneFile) and has_controls(file.rig, self._scene)
        if self._has_controls and not is_rigged:
            raise OtherSkeletonError("controls drive the bones")
        if isinstance(file, SceneFile):
            self._size_ratio(file)
            return file
        hung = file.hung_like(rest_skeleton(self.object))
        bind(self.object, hung.skeleton, 1.0)
        return hung

    def key(self) -> list[Animation]:
        """An action for each take of the files, which is kept on saving."""
        company = [file.capture for file in self.files if isinstance(file, CaptureFile)]
        for file in progress.steps(self.files):
            if isinstance(file, SceneFile):
                self.takes[file] = self._from_scene_file(file)
            elif file in self.foreign:
                self.takes[file] = [
                    self._retargeter.from_clip(file.capture.clip, take_name(file.path))
                ]
            else:
                take, notes = add_action(file, self.object, company, self._transaction)
                self.takes[file] = [take]
                self.warnings += notes + file.floor_warnings
        made = [take for takes in self.takes.values() for take in takes]
        for animation in made:
            animation.action.use_fake_user = True
        return made

    def _adapted(self, file: TakeFile, difference: OtherSkeletonError) -> TakeFile:
        if isinstance(file, SceneFile):
            is_biped = hang(*self._reader(file.rig).detect_roles())[1].is_biped
        elif (
            not (is_biped := hung_anatomy(file.skeleton, file.some_poses)[1].is_biped)
            and not self._has_controls
        ):
            with suppress(OtherSkeletonError):
                clip = with_proportions(file.capture.clip, rest_skeleton(self.object))
                self.warnings.append(f"{file.path.name}: {difference}, so only angles were copied")
                return file.with_clip(clip)
        if not is_biped:
            raise MotionsmithError(
                f"'{file.path.name}' has another skeleton than \"{self.object.name}\", where "
                f"{difference}, and only bipeds can be retargeted: import it to a new armature"
            )
        self.foreign.add(file)
        return file

    def _from_scene_file(self, file: SceneFile) -> list[Animation]:
        """Of the file's own armature, nothing is kept unless it is this one."""
        if not (is_own := file.rig == self.object):
            self._transaction.spare(file.blocks)
        # Blender's own keys are meant for whichever rest the bone has.
        if is_own or (file.is_blend and file not in self.foreign and self._is_twin_of(file.rig)):
            for take, name in file.takes.items():
                _leave_object_alone(take, file.rig)
                self._transaction.created(take.action, name)
            return list(file.takes)
        self._transaction.spare(take.action for take in file.takes)
        if file in self.foreign and file.takes:
            return self._retargeter.from_armature(file.rig, file.takes)
        return [self._rekeyed(file, take) for take in file.takes]

    def _rekeyed(self, file: SceneFile, take: Animation) -> Animation:
        """Keys are relative to the rest pose, in which two files of one rig may differ."""
        source, channels = self._reader(file.rig, take), Channels(self.object, take.curves())
        require_length(take.frame_range[1] - take.frame_range[0])
        frames = np.arange(take.frame_range[0], take.frame_range[1] + NEAR)
        theirs, rest = source.values(take, frames), channels.at_rest(channels.current)
        values = np.tile(rest, (len(frames), 1))
        for channel, column in source.channels.columns.items():
            if column >= WIDTH and channel in channels.columns:
                values[:, channels.columns[channel]] = theirs[:, column]
        rig = Rig(channels, self._scene, values[0], channels.every)
        clip = copied_onto(rig.clip(values), source.plain_rig.clip(theirs), self._size_ratio(file))
        values = rig.values(clip, values[0])
        keyed = channels.with_whole_rotations(channels.mask(take.curves())) & ~channels.of_object
        animation = new_animation(file.takes[take], self.object, self._transaction)
        channels.write(animation, frames, values, keyed | rig.changed(values, rest))
        animation.set_range(frames[0], frames[-1])
        animation.add_markers(take.markers)
        return animation

    def _size_ratio(self, file: SceneFile) -> float:
        theirs, ours = (self._reader(rig).plain_rig.skeleton for rig in (file.rig, self.object))
        return size_ratio(detect(theirs), ours)

    def _is_twin_of(self, rig: Any) -> bool:
        """Whether keys mean the same on both."""
        theirs, ours = (np.ptp(rest_skeleton(obj).rest.positions) for obj in (rig, self.object))
        bones = not_none(self.object.pose).bones
        pairs = [
            (rig, self.object),
            *((b, bones[b.name]) for b in rig.pose.bones if b.name in bones),
        ]
        same_modes = all(a.rotation_mode == b.rotation_mode for a, b in pairs)
        return same_modes and math.isclose(theirs, ours, rel_tol=MOST_STRETCH)

    def _reader(self, obj: Object, *sources: Animation) -> Reader:
        return Reader(obj, sources, self._transaction)

    @cached_property
    def _retargeter(self) -> Retargeter:
        return Retargeter(self.object, self._transaction, self.options)


def _leave_object_alone(take: Animation, rig: Object) -> None:
    """Exporters key where the object stands. In the NLA that would reset it during other takes."""
    unmoved: dict[str, bool] = {}
    for (path, index), curve in take.curves().items():
        if is_object_transform(path) and not curve.modifiers:
            stays = np.allclose(keys.read(curve)[:, 1], number_at(rig, (path, index)), atol=1e-6)
            unmoved[path] = stays and unmoved.get(path, True)
    if any(unmoved.values()):
        span = take.frame_range
        take.keep_only(lambda path: not unmoved.get(path))
        take.set_range(*span)
