"""When each joined clip plays: on its pinned frames, in step with actors and with what moves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core.errors import MotionsmithError
from ...core.timing import TimeMap
from ...core.transition.passages import TooLateError
from ..common import progress
from ..common.not_none import not_none
from ..common.wording import counted
from .members import transition_name
from .seams import Seams

TOGETHER = 0.5  # seconds within which the clips of two actors count as starting together
MOST_ADDED = 1.5  # seconds that a seam is lengthened by, to stay in step
_IN_STEP = 0.51  # frames
_EASY_SEAM = 0.7  # seconds that earlier seams give up for one that is squeezed, beyond its least
_CHASES = 4  # tries at catching up with a target that moves


def settle_all(chains: Sequence[Seams]) -> None:
    """Clips of several actors that played at the same time still do, wherever a seam allows."""
    timed = [
        chain
        for chain in chains
        if any(m.due is not None or m.pin.target_moves for m in chain.members)
    ]
    free = [chain for chain in chains if chain not in timed]
    for chain in chains:
        chain.begin()
    for chain in progress.steps(timed):
        _settle_in_time(chain)
    for group in progress.steps(list(_together(free))):
        _settle_together(group, free)


def time_map(chain: Seams) -> TimeMap:
    starts = [member.source.state.frame_start for member in chain.members]
    return TimeMap.of(
        [
            (start + m.first, start + m.last, m.shift)
            for start, m in zip(starts, chain.members, strict=True)
        ]
    )


def _together(chains: Sequence[Seams]) -> Iterator[dict[Seams, int]]:
    """The seams in order of time, in groups with at most one of each chain."""
    seams = [
        (member.source.state.frame_start, n, chain)
        for chain in chains
        for n, member in enumerate(chain.members)
        if n
    ]
    group: dict[Seams, int] = {}
    opened = 0.0
    for frame, n, chain in sorted(seams, key=lambda seam: seam[:2]):
        if group and (chain in group or frame - opened > TOGETHER * chain.reader.rig.fps):
            yield group
            group = {}
        opened = opened if group else frame
        group[chain] = n
    yield from filter(None, [group])


def _settle_together(group: dict[Seams, int], chains: Sequence[Seams]) -> None:
    frame = min(chain.members[n].source.state.frame_start for chain, n in group.items())
    playing = [chain.members[chain.settled] for chain in chains if chain not in group]
    under_way = [
        m.shift for m in playing if m.source.state.frame_start <= frame < m.source.state.frame_end
    ]
    wanted = None
    if under_way or len(group) > 1:
        # A seam can always be longer, but not always shorter.
        wanted = max(under_way or [chain.shift(n) for chain, n in group.items()])
    for chain, n in group.items():
        member = chain.members[n]
        # Joined alone, a clip keeps to the actor that it was last joined with.
        own = member.link.shift if len(chains) == 1 else wanted
        is_met = own is not None and _can_shift(chain, n, own)
        chain.settle(n, own if is_met else None)
        member.link = replace(member.link, shift=own if len(chains) == 1 else member.shift)
        if own is not None and not is_met:
            chain.reader.transaction.notes.append(
                f'"{member.name}" of "{chain.reader.object.name}" is now '
                f"{abs(member.shift - own):.0f} frames out of step with the other actors"
            )


def _can_shift(chain: Seams, n: int, wanted: float) -> bool:
    if wanted - chain.shift(n) > MOST_ADDED * chain.reader.rig.fps:
        return False
    return abs(chain.shift(n, wanted) - wanted) < _IN_STEP


def _settle_in_time(chain: Seams) -> None:
    members = chain.members
    for n, member in progress.steps(list(enumerate(members))[1:]):
        is_free = member.pin.frame is None and all(each.due is None for each in members[:n])
        if member.due is None:
            chain.settle(n)
            if member.pin.target_moves:
                _catch_up(chain, n)
        elif not is_free:
            _settle_due(chain, n, member.due)
        elif _can_shift(chain, n, 0):
            chain.settle(n, 0)
        else:  # the clips before a walk that keeps its frames are brought to it
            chain.settle(n)
            for each in members[: n + 1]:
                each.shift -= member.shift


def _catch_up(chain: Seams, n: int) -> None:
    """Where the target is depends on when the clip gets there, so that has to be fixed."""
    wanted, member = chain.members[n].shift, chain.members[n]
    for _ in range(_CHASES):
        if not (late := _frames_late(chain, n, wanted)):
            return
        wanted += 2 * late
    raise MotionsmithError(
        f'"{member.name}" is pinned to "{not_none(member.pin.target).name}", which moves away too '
        f"fast: the character is still {late} frames behind it"
    )


def _settle_due(chain: Seams, n: int, due: float) -> None:
    """The seam before it makes room. If that is not enough, so do earlier ones."""
    members, member = chain.members, chain.members[n]
    late = _frames_late(chain, n, due)
    bound = max((j for j in range(n) if members[j].due is not None), default=0)
    if late or not not_none(member.bridge).built.verdict.is_possible:
        lacking = late + round(_EASY_SEAM * chain.reader.rig.fps) * (not member.link.is_locked)
        rooms = np.array([_spare(chain, j) for j in range(bound + 1, n)])
        if rooms.sum() >= max(late, 1):
            given = np.ceil(rooms.cumsum() * min(lacking / rooms.sum(), 1))
            shifts = [each.shift for each in members[bound + 1 : n]] - given
            for j, shift in enumerate(shifts.tolist(), bound + 1):
                if _frames_late(chain, j, shift):
                    chain.settle(j)
            late = _frames_late(chain, n, due)
        elif late:
            late -= int(rooms.sum())
    if late or abs(member.shift - due) > _IN_STEP:
        raise MotionsmithError(_unmet(chain, n, bound, late or round(member.shift - due)))


def _spare(chain: Seams, n: int) -> int:
    """The frames by which member `n` could play sooner than it does."""
    member = chain.members[n]
    built, is_cut = not_none(member.bridge).built, member.link.seam_options.get("cut_end", -1) >= 0
    taken = built.cut_end + built.cut_start
    return 0 if member.link.is_locked or is_cut else max(int(chain.room(n) - taken), 0)


def _frames_late(chain: Seams, n: int, wanted: float) -> int:
    """It is settled if that is 0."""
    try:
        chain.settle(n, wanted, is_due=True)
    except TooLateError as error:
        return error.frames
    return max(round(chain.members[n].shift - wanted), 0)


def _unmet(chain: Seams, n: int, bound: int, late: int) -> str:
    before, member, other = chain.members[n - 1], chain.members[n], chain.members[bound]
    text = f'"{member.name}" has to keep its frames'
    text += " and its place" * member.has_place
    text += f', as has "{other.name}"' * (other.due is not None)
    if member.link.is_locked:
        return (
            f"{text}, and would be {counted(abs(late), 'frame')} {'late' if late > 0 else 'early'}"
            f', since "{transition_name(before, member)}" is locked: unlock that'
        )
    if late < 0:
        return f"{text}, and no seam lasts so long: move it {counted(-late, 'frame')} earlier"
    way = "getting there takes" if member.has_place else "the clips before it take"
    return (
        f"{text}, and {way} {counted(late, 'frame')} too many: move it later, or shorten the clips"
    )
