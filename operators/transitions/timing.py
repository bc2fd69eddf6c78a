"""When each joined clip plays: in step with other actors, and with what a walk follows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...core.errors import MotionsmithError
from ...core.timing import TimeMap
from ..common import progress
from .seams import Seams

TOGETHER = 0.5  # seconds within which the clips of two actors count as starting together
MOST_ADDED = 1.5  # seconds that a seam is lengthened by, to stay in step
_IN_STEP = 0.51  # frames


def settle_all(chains: Sequence[Seams]) -> None:
    """Clips of several actors that played at the same time still do, wherever a seam allows."""
    timed = [chain for chain in chains if any(member.keeps_time for member in chain.members)]
    free = [chain for chain in chains if chain not in timed]
    for chain in timed:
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
    playing = [chain.members[len(chain.results)] for chain in chains if chain not in group]
    under_way = [
        m.shift for m in playing if m.source.state.frame_start <= frame < m.source.state.frame_end
    ]
    wanted = None
    if under_way or len(group) > 1:
        # A seam can always be longer, but not always shorter.
        wanted = max(under_way or [chain.shift(n)[0] for chain, n in group.items()])
    for chain, n in group.items():
        member = chain.members[n]
        # Joined alone, a clip keeps to the actor that it was last joined with.
        own = member.link.shift if len(chains) == 1 else wanted
        is_met = own is not None and _can_shift(chain, n, own)
        chain.settle(n, own if is_met else None)
        member.link = replace(member.link, shift=own if len(chains) == 1 else member.shift)
        if own is not None and not is_met:
            chain.reader.transaction.notes.append(
                f'"{member.source.state.name}" of "{chain.reader.object.name}" is now '
                f"{abs(member.shift - own):.0f} frames out of step with the other actors"
            )


def _can_shift(chain: Seams, n: int, wanted: float, most_added: float = MOST_ADDED) -> bool:
    if wanted - chain.shift(n)[0] > most_added * chain.reader.rig.fps:
        return False
    return abs(chain.shift(n, wanted)[0] - wanted) < _IN_STEP


def _settle_in_time(chain: Seams) -> None:
    """A walk after a leader, or on something that moves, keeps its frames."""
    members = chain.members
    for n, member in enumerate(members[1:], 1):
        is_bound = any(each.keeps_time for each in members[:n])
        is_met = member.keeps_time and _can_shift(
            chain, n, 0, float("inf") if is_bound else MOST_ADDED
        )
        chain.settle(n, 0 if is_met else None)
        if member.keeps_time and not is_met:
            if is_bound:
                raise MotionsmithError(
                    f'"{member.source.state.name}" has to keep its frames, and the clips before it '
                    f"take {member.shift:.0f} too many: shorten them, or bake it later"
                )
            for each in members[: n + 1]:
                each.shift -= member.shift
