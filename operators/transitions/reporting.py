"""What the operators say of the seams that they have built."""

from collections.abc import Sequence

from ..common.not_none import not_none
from ..common.wording import counted, first_few
from .members import transition_name
from .recipe import BuiltSeam
from .seams import Seams
from .verdict import with_verdicts


def summary(done: str, chains: Sequence[Seams]) -> str:
    seams = [_reported(chain, n) for chain in chains for n in range(1, len(chain.members))]
    if not seams:
        return "Made each repeat carry on from the one before" if chains else "Put the strips back"
    shown = [f"{seam.frames} frames ({seam.classes})" for _, seam in seams]
    text = f"{done} {counted(len(seams), 'transition')}: {first_few(shown, 3)}"
    return with_verdicts(text, [(name, seam.verdict) for name, seam in seams])


def seam_summary(done: str, chain: Seams, n: int) -> str:
    """Of seam `n`, and of any other that had to be made anew for it."""
    name, seam = _reported(chain, n)
    others = [k for k, m in enumerate(chain.members) if m.bridge and m.bridge.clip and k != n]
    seams = [(name, seam), *(_reported(chain, k) for k in others)]
    text = f'{done} "{name}": {seam.frames} frames'
    text += f", and rebuilt {counted(len(others), 'other')}" * bool(others)
    return with_verdicts(text, [(name, seam.verdict) for name, seam in seams])


def _reported(chain: Seams, n: int) -> tuple[str, BuiltSeam]:
    before, after = chain.members[n - 1 : n + 1]
    name, seam, options = (
        transition_name(before, after),
        not_none(after.bridge).built,
        chain.recipe.seam_into(after.link),
    )
    notes = chain.reader.transaction.notes
    if options.frames not in (0, seam.frames) and not after.link.is_locked:
        notes.append(
            f'"{name}" has {seam.frames} frames, not {options.frames}, to be on time or in place'
        )
    if options.turn and after.has_place:
        notes.append(f'"{after.name}" keeps its place, so Turn does nothing before it')
    return name, seam
