"""What joining changed in an object's NLA, stored so that it can be taken back."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from operator import setitem
from typing import Any

from bpy.types import Action, NlaTrack, Object

from ...core.errors import MotionsmithError
from . import stored
from .selection import Located, all_strips, require_unlocked
from .strips import Entry, StripState, arrange, whole_if_near, without_overlaps
from .transaction import Transaction


@dataclass(frozen=True)
class Change:
    track: str
    before: StripState | None  # None for a transition
    after: StripState
    joined: bool  # False for a strip that only made room

    @property
    def made(self) -> Action | None:
        """The action that was created for the strip, if one was."""
        kept = self.before and self.before.action == self.after.action
        return None if kept else self.after.action


@dataclass(frozen=True)
class Seam:
    name: str
    classes: str
    frames: int
    slip: float | None  # m/s
    scale: float  # the character's size, against a person's


@dataclass(frozen=True)
class Record:
    """One joined chain."""

    changes: list[Change]
    posed: list[tuple[str, int, float]]  # values of channels that nothing keyed before


def save(obj: Object, record: Record, seams: Sequence[Seam]) -> None:
    chain = stored.for_writing(obj).chains.add()
    chain.name = seams[0].name
    actions: list[Action | None] = []

    def encode(state: StripState | None) -> dict[str, Any] | None:
        if state is None:
            return None
        if state.action not in actions:
            actions.append(state.action)
            # The link also keeps a source action in the file while only its copy is played.
            link = chain.actions.add()
            link.name, link.action = str(len(actions) - 1), state.action
        settings = {field.name: getattr(state, field.name) for field in fields(state)}
        return settings | {"action": actions.index(state.action)}

    changes = [
        {"track": c.track, "before": encode(c.before), "after": encode(c.after), "joined": c.joined}
        for c in record.changes
    ]
    chain.changes = json.dumps({"strips": changes, "posed": record.posed})
    for seam in seams:
        row = chain.seams.add()
        row.name, row.classes, row.frames = seam.name, seam.classes, seam.frames
        row.slip = -1.0 if seam.slip is None else seam.slip
        row.scale = seam.scale


def _load(obj: Object, chain: Any) -> Record:
    def decode(settings: dict[str, Any]) -> StripState:
        return StripState(**settings | {"action": chain.actions[str(settings["action"])].action})

    try:
        content = json.loads(chain.changes)
        changes = [
            Change(c["track"], c["before"] and decode(c["before"]), decode(c["after"]), c["joined"])
            for c in content["strips"]
        ]
        return Record(changes, content["posed"])
    except (ValueError, LookupError, TypeError) as error:
        raise MotionsmithError(
            f'The record of the transitions of "{obj.name}" is damaged: reopen an earlier save'
        ) from error


def has_chains(obj: Object) -> bool:
    return bool(stored.of(obj).chains)


def source_actions(obj: Object, strips: Sequence[Located]) -> list[Action]:
    """The user's own actions behind these strips, each once. Transitions have none."""
    sources = {
        change.after.action: change.before.action if change.before else None
        for chain in stored.of(obj).chains
        for change in _load(obj, chain).changes
    }
    actions = [sources.get(strip.action, strip.action) for _, strip in strips]
    return [action for action in dict.fromkeys(actions) if action]


def made_actions(obj: Object) -> list[Action]:
    """The transitions and the placed copies."""
    records = [_load(obj, chain) for chain in stored.of(obj).chains]
    return [change.made for record in records for change in record.changes if change.made]


def joined_with(obj: Object, actions: Sequence[Action]) -> list[Located]:
    """What is left of the chains into which any of these actions was joined."""
    records = [_load(obj, chain) for chain in stored.of(obj).chains]
    return [
        at
        for record in records
        if any(c.joined and c.before and c.before.action in actions for c in record.changes)
        for change, at in _find(obj, record)
        if change.joined
    ]


def restore(
    obj: Object, touching: Sequence[Located] | None, transaction: Transaction
) -> tuple[list[Located], int]:
    """Take back the chains that have one of these strips, or all chains.

    Returns the user's strips among `touching` and in those chains, and the transitions removed.
    """
    chains = stored.of(obj).chains
    strips, removed = list(touching or ()), 0
    for index in reversed(range(len(chains))):
        record = _load(obj, chains[index])
        found = _find(obj, record)
        members = [(change, at) for change, at in found if change.joined]
        # A chain whose strips were all deleted has only its actions left to clear away.
        if members and touching is not None and not any(at in strips for _, at in members):
            continue
        transitions = [at for change, at in members if change.before is None]
        strips += [at for _, at in members if at not in strips]
        strips = [at for at in strips if at not in transitions]
        removed += len(transitions)
        if members:
            _put_back(obj, found, transaction)
            _pose(obj, record.posed, transaction)
        for change in record.changes:
            if change.made:
                transaction.discard(change.made)
        transaction.on_success(partial(chains.remove, index))
    return strips, removed


def _find(obj: Object, record: Record) -> list[tuple[Change, Located]]:
    """Strips carry no identity, and may since have been renamed, moved or deleted."""
    strips = all_strips(obj)
    states = [(track.name, StripState.of(strip)) for track, strip in strips]
    matches = sorted(
        (-likeness, n, m)
        for n, change in enumerate(record.changes)
        for m, (track, state) in enumerate(states)
        if (likeness := _likeness(change, track, state))
    )
    chosen: dict[int, int] = {}
    for _, n, m in matches:
        if n not in chosen and m not in chosen.values():
            chosen[n] = m
    found = [(record.changes[n], strips[m]) for n, m in sorted(chosen.items())]
    if any(change.made for change, _ in found):
        return found
    # With nothing of ours left, a strip that differs from the record may well be a new one.
    return [(change, at) for change, at in found if StripState.of(at.strip) == change.after]


def _likeness(change: Change, track: str, state: StripState) -> int:
    """How sure it is that a strip is the recorded one; 0 if it is not."""
    after = change.after
    named, on_track = state.name == after.name, track == change.track
    spans = (state.frame_start, state.frame_end) == (after.frame_start, after.frame_end)
    if after.action is None and not change.joined:
        possible = on_track and (named or spans)
    else:
        possible = state.action == after.action and bool(change.made or named or spans)
    return possible * (1 + 2 * named + spans + on_track)


def _put_back(obj: Object, found: list[tuple[Change, Located]], transaction: Transaction) -> None:
    # A chain that the user has moved as a whole stays where they put it.
    first, (_, first_strip) = next(pair for pair in found if pair[0].joined)
    shift = first_strip.frame_start - first.after.frame_start
    changes = {at.strip: change for change, at in found}
    tracks: list[NlaTrack] = list(dict.fromkeys(at.track for _, at in found))
    for track in tracks:
        require_unlocked(obj, track)
        entries: list[Entry] = []
        for strip in track.strips:
            state, change = StripState.of(strip), changes.get(strip)
            if change is None:
                entries.append((strip, state))
            elif change.before is not None:
                entries.append((strip, _restored(obj, change, change.before, state, shift)))
        arrange(track, without_overlaps(entries), transaction)


def _restored(
    obj: Object, change: Change, before: StripState, now: StripState, shift: float
) -> StripState:
    if before.action is None and change.made:
        raise MotionsmithError(
            f'The original action of strip "{now.name}" of "{obj.name}" was deleted: '
            "give the strip another action"
        )
    if change.joined:
        return _with_edits(before, change.after, now).moved(shift)
    if change.made:
        now = replace(now, action=before.action, slot=before.slot)
    if (now.frame_start, now.frame_end) == (change.after.frame_start, change.after.frame_end):
        return replace(now, frame_start=before.frame_start, frame_end=before.frame_end)
    return now.moved(before.frame_start - change.after.frame_start)


def _with_edits(before: StripState, after: StripState, now: StripState) -> StripState:
    """The original strip, with the settings that the user has changed since it was joined."""
    timing = ("action_frame_start", "action_frame_end", "scale", "repeat", "use_reverse")
    # Repeats were unrolled into one action, whose frames mean nothing to the original.
    names = ("blend_in", "blend_out", "extrapolation", *(timing if before.plays_once else ()))
    edits: dict[str, Any] = {
        name: getattr(now, name) for name in names if getattr(now, name) != getattr(after, name)
    }
    state = replace(before, **edits)
    if edits.keys().isdisjoint(timing):
        return state
    end = whole_if_near(state.frame_start + state.cycle * state.repeat)
    return replace(state, frame_end=end, use_sync_length=False)


def _pose(obj: Object, posed: list[tuple[str, int, float]], transaction: Transaction) -> None:
    """A channel that stops being animated would keep the value of the current frame."""
    for path, index, value in posed:
        try:
            array: Any = obj.path_resolve(path)
        except ValueError:
            continue  # the bone has been renamed or deleted
        transaction.on_failure(partial(setitem, array, index, array[index]))
        array[index] = value
