"""What Import Mocap does: read the files, find each an armature, and key the takes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ...core.formats.options import SCENE_SUFFIXES
from ...core.resampling import intended_rate
from ...core.retarget.options import RetargetOptions
from ...core.rigs.matching import OtherSkeletonError
from ..common import progress
from ..common.not_none import not_none
from ..common.selection import active_armature, require_editable, select_only
from ..common.transaction import Transaction
from ..scene.actions.animation import Animation
from ..scene.geometry.meshes import skin_of
from ..scene.nla.listing import solo_track
from ..scene.nla.strips import NEAR
from ..scene.nla.tracks import lay_out, play
from ..scene.preparing import prepare_for_motion
from ..scene.units import extend_range, frame_rate, rate_restorer, set_frame_rate
from .captures import CaptureFile, armature_for, by_skeleton
from .paths import absolute_path, chosen_paths, split_skeletons, take_name
from .recipient import Recipient, TakeFile
from .scene_files import SceneFile
from .settings import OPTIONS

_POSE_TIME = 0.1  # seconds; no longer a take is only a pose


def import_mocap(op: Any, context: Context, transaction: Transaction) -> str:
    scene = transaction.scene
    target = (
        Recipient(_active(context, transaction), transaction) if op.target == "ACTIVE" else None
    )
    files, failed = _read(op, target, context, transaction)
    recipients = (
        [target] if target else _new_recipients(files, op.target == "ONE", context, transaction)
    )

    ends, count = [0], 0
    for recipient in progress.steps(recipients, 0.5):
        recipient.options = RetargetOptions(arm_spacing=op.arm_spacing, clear_hips=op.clear_hips)
        count += len(takes := recipient.key())
        takes = _sequence(recipient, transaction) if op.as_strips and op.target == "ONE" else takes
        if takes and op.as_strips:
            ends.append(lay_out(recipient.object, takes, "Takes", transaction))
        elif takes:
            play(recipient.object, takes[0], transaction)
            ends.append(math.ceil(takes[0].frame_range[1] - NEAR))
        if takes and (solo := solo_track(recipient.object)):
            transaction.notes.append(f'track "{solo.name}" is solo and hides the result')
    armatures = [recipient.object for recipient in recipients]
    if not target:
        transaction.on_success(lambda: select_only(context, armatures, armatures[0]))
    transaction.on_success(lambda: extend_range(scene, max(ends)))

    warnings = [
        note if file.path.name in note else f"{file.path.name}: {note}"
        for file in files
        for note in (file.capture.notes if isinstance(file, CaptureFile) else ())
    ]
    warnings += [warning for recipient in recipients for warning in recipient.warnings]
    for warning in warnings:
        op.report({"WARNING"}, warning)
    text = _summary(recipients, count, is_new=not target)
    text += "; order them under Sequence, and press Insert Transitions" * (
        op.as_strips and op.options.is_invoke and count > 1
    )
    if failed:
        return f"{text}; {failed} left out, see the Info editor"
    return f"{text}; see the warnings in the Info editor" if warnings else text


def _active(context: Context, transaction: Transaction) -> Object:
    obj = active_armature(context)
    if obj is None:
        raise MotionsmithError("No armature is active: select one, or import to a new armature")
    require_editable(obj)
    prepare_for_motion(obj, transaction)
    return obj


def _read(
    op: Any, target: Recipient | None, context: Context, transaction: Transaction
) -> tuple[list[TakeFile], int]:
    """Those that can be imported, at the scene's rate, and how many were reported instead."""
    scene, sets_rate = transaction.scene, op.use_file_rate
    paths, spare = split_skeletons(chosen_paths(op))
    skeleton = absolute_path(op.skeleton_path) if op.skeleton_path else None
    transaction.on_failure(rate_restorer(scene))
    files, failures = [], []
    for path in progress.steps(paths, 0, 0.5):
        file: TakeFile | None = None
        try:
            if path.suffix.lower() in SCENE_SUFFIXES:
                file = SceneFile.read(path, op.clips, op.action, context, transaction)
            else:
                file = CaptureFile.read(path, OPTIONS.read(op), skeleton, spare)
            has_motion = isinstance(file, CaptureFile) or bool(file.takes)
            if target and not has_motion:
                raise MotionsmithError(
                    f"'{path.name}' has no animation: leave it out, or put it first"
                )
            if sets_rate and has_motion:
                sets_rate = False
                set_frame_rate(scene, intended_rate(file.fps))
            file = file.at_rate(frame_rate(scene))
            if target:
                target.admit(file)
            files.append(file)
        except MotionsmithError as error:
            failures.append(str(error))
            if isinstance(file, SceneFile):
                transaction.spare([*file.blocks, *(take.action for take in file.takes)])
    for failure in failures if files else failures[1:]:
        op.report({"WARNING"}, failure)
    if not files:
        raise MotionsmithError(failures[0])
    return files, len(failures)


def _new_recipients(
    files: list[TakeFile], is_one: bool, context: Context, transaction: Transaction
) -> list[Recipient]:
    """An armature for each skeleton, or the first for all that it can play.

    A file's own is used, and one with a skin before others.
    """
    recipients: list[Recipient] = []
    if characters := [file for file in files if isinstance(file, SceneFile)]:
        not_none(context.view_layer).update()
    for file in sorted(characters, key=lambda file: (not skin_of(file.rig), bool(file.takes))):
        if is_one and recipients and _is_admitted(recipients[0], [file]):
            continue
        for recipient in recipients if file.takes else ():
            with suppress(OtherSkeletonError):
                recipient.files.append(recipient.matched(file))
                break
        else:
            recipients.append(Recipient(file.rig, transaction))
            recipients[-1].files.append(file)
    for group in by_skeleton([file for file in files if isinstance(file, CaptureFile)]):
        if is_one and recipients and _is_admitted(recipients[0], group):
            continue
        recipients.append(Recipient(armature_for(group, context, transaction), transaction))
        recipients[-1].files += group
    order = [file.path for file in files]
    for recipient in recipients:
        recipient.files.sort(key=lambda file: order.index(file.path))
    return sorted(recipients, key=lambda recipient: order.index(recipient.files[0].path))


def _is_admitted(recipient: Recipient, files: Sequence[TakeFile]) -> bool:
    """They have one skeleton, so it plays all of them or none."""
    try:
        for file in files:
            recipient.admit(file)
    except MotionsmithError:
        return False
    return True


def _sequence(recipient: Recipient, transaction: Transaction) -> list[Animation]:
    """Not the pose or the set of actions that a character comes with, if there are others."""
    clips = [
        takes[0]
        for takes in recipient.takes.values()
        if len(takes) == 1
        and np.ptp(takes[0].frame_range) > _POSE_TIME * frame_rate(transaction.scene)
    ]
    return clips or [take for takes in recipient.takes.values() for take in takes]


def _summary(recipients: Sequence[Recipient], count: int, is_new: bool) -> str:
    first, name = recipients[0].files[0], recipients[0].object.name
    what = f"{count} takes" if count > 1 else f'"{take_name(first.path)}"'
    if count == 1 and isinstance(first, CaptureFile):
        what += f" ({len(first.capture.clip)} frames)"
    several = f" onto {len(recipients)} armatures" * (len(recipients) > 1)
    text = f"Imported {what}" + (several if is_new else f' onto "{name}", at its size and facing')
    files = [file for each in recipients for file in each.files[: 1 if is_new else None]]
    captures = [file.capture for file in files if isinstance(file, CaptureFile)]
    readings = dict.fromkeys(f"{c.scale:.4g} m a unit, {c.up_axis.value} up" for c in captures)
    text += f"; read at {'; '.join(readings)}" * bool(readings)
    if foreign := len(recipients[0].foreign):
        text += f"; retargeted {f'{foreign} ' * (foreign < len(files))}from another skeleton"
    return text
