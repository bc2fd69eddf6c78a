"""A chain's transitions and placed copies: made anew or kept from before, with the user's fixes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.placement import Placement, place
from ...core.rigs.offsets import resampled
from ..common.not_none import not_none
from ..scene.actions.animation import Animation, new_animation
from ..scene.nla.strips import NEAR, StripState, whole_if_near
from .cast import Reuse
from .fixes import Baseline, Fix, Made
from .members import Member, transition_name
from .reading import frames_between
from .seams import Seams


@dataclass(eq=False)
class Part:
    """A strip as it is to be."""

    state: StripState
    made: Made | None  # None if it plays the user's own action
    fix: Fix | None = None
    old: Animation | None = None  # of the last build, where this takes over from it
    move: Placement | None = None  # from there, if it is kept rather than made anew
    fixed: Mask | bool = False  # columns that the user had changed in that, kept or not

    @property
    def playing(self) -> StripState:
        return self.state.playing(self.made.animation) if self.made else self.state


def clip_part(seams: Seams, member: Member, has_new_seam: bool) -> Part:
    source, earlier, built, start = member.source, member.earlier, member.link.clip, member.start
    part = Part(source.trimmed(member.first, member.last, start), None)
    if earlier and earlier.copy and built and member.is_same_action:
        old, move = Made(seams.reader, seams.carriers, earlier.copy), _move(seams, member)
        cuts = np.subtract(
            (built.first, built.last, built.start % 1), (member.first, member.last, start % 1)
        )
        is_same = (
            built.source == member.fingerprint and abs(cuts).max() < NEAR and not earlier.is_reset
        )
        is_kept = (
            is_same
            and seams.reuse is not Reuse.NONE
            and (move.is_near(Placement()) or old.can_move)
        )
        part.old = earlier.copy
        if has_new_seam or not is_kept or seams.reuse is Reuse.UNCHANGED:
            fix = old.fix(move)
            part.fix, part.fixed = None if earlier.is_reset else fix, fix.columns if fix else False
        if is_kept:
            old.move(move)
            return replace(part, made=old, move=move)

    marks = frames_between(member.first, member.last, start)
    if not source.state.plays_once:
        # A strip cannot begin part of the way into a repeat, nor move between repeats.
        clip = source.unrolled(marks, seams.loop(member), seams.carriers)
        part.made = source.baked(
            place(clip, member.placement, seams.carriers), marks, seams.carriers
        )
    elif member.placement != Placement() or source.staged.any() or part.fix:
        part.made = source.placed_copy(member.placement, seams.carriers, marks, bool(part.fix))
    _keep_markers(part, 1.0)
    return part


def transition_part(seams: Seams, before: Member, after: Member, clips: tuple[Part, Part]) -> Part:
    bridge, earlier, start = not_none(after.bridge), after.earlier, clips[0].state.frame_end
    name, length = transition_name(before, after), bridge.built.frames
    end = whole_if_near(start + length)
    part = Part(StripState(name, None, 0, start, end, 0.0, float(length)), None)
    if earlier and earlier.transition and after.follows(before) and before.link.clip:
        old, move = Made(seams.reader, seams.carriers, earlier.transition), _move(seams, before)
        part.old = earlier.transition
        has_to_meet = any(np.any(each.fixed) for each in clips)
        if bridge.clip or has_to_meet or seams.reuse is not Reuse.SEEMINGLY_UNCHANGED:
            part.fix = None if earlier.is_reset else old.fix(move)
        if not bridge.clip:
            old.move(move)
            return replace(part, made=old, move=move)
    part.made = _new_transition(seams, before, after, name, start)
    _keep_markers(part, length / max(part.old.frame_range[1], 1) if part.old else 1.0)
    return part


def _keep_markers(part: Part, stretch: float) -> None:
    if part.old and part.made:
        markers = part.made.animation.action.pose_markers
        for old in [each for each in part.old.action.pose_markers if each.name not in markers]:
            markers.new(old.name).frame = round(old.frame * stretch)


def apply_fixes(clips: Sequence[Part], transitions: Sequence[Part]) -> None:
    """A transition also eases into whatever is changed in its clips at the cuts."""
    for part in clips:
        if part.made and part.fix and not part.move:
            part.made.apply(part.fix)
    for part, before, after in zip(transitions, clips, clips[1:], strict=False):
        made = not_none(part.made)
        if made.baseline and (part.fix or np.any(before.fixed) or np.any(after.fixed)):
            none = np.zeros(made.baseline.values.shape[1], bool)
            ends = np.array([none + _offsets_at(before, True), none + _offsets_at(after, False)])
            made.apply(part.fix, (ends, np.array([none | before.fixed, none | after.fixed])))


def _offsets_at(part: Part, is_end: bool) -> Floats | float:
    state, fix = part.state, part.fix
    frame = state.action_frame_end if is_end != state.use_reverse else state.action_frame_start
    return resampled(fix.offsets, fix.base.frames, np.array([frame]))[0] if fix else 0.0


def _move(seams: Seams, member: Member) -> Placement:
    """Since the last build."""
    return member.placement @ seams.in_world(not_none(member.link.clip).placement).inverse


def _new_transition(seams: Seams, before: Member, after: Member, name: str, start: float) -> Made:
    reader, (built, bridge, leaving) = seams.reader, not_none(after.bridge)
    length, bridge = built.frames, place(not_none(bridge), before.placement, seams.carriers)
    frames = frames_between(0, length, start)
    clip = bridge if start.is_integer() else bridge.at(frames)
    values = reader.rig.values(reader.rig.switched(clip, frames < length / 2), not_none(leaving))

    keyed = before.source.keyed | after.source.keyed
    columns = (keyed | reader.rig.changed(values, reader.unkeyed)) & ~reader.reserved
    # Where a neighbour leaves a channel to a lower track, that is the value to meet.
    for side, cut in (before, 0), (after, length):
        gaps = ~(side.source.keyed | reader.channels.of_object)
        beneath = reader.showing_through(np.array([start + cut]), gaps)
        values += (1 - abs(frames - cut) / length)[:, None] * beneath

    animation = new_animation(name, reader.channels.object, reader.transaction)
    reader.channels.write(animation, frames, values, columns)
    return Made(reader, seams.carriers, animation, Baseline(frames, values, columns, []))
