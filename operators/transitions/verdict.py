"""How good a transition is, as it is reported and stored."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from ...core.transition import Join
from ..common.wording import first_few, with_footing

_NAMED = 3  # transitions or takes, in one summary


@dataclass(frozen=True)
class Verdict:
    """The fields are those of a `Join`."""

    slip: float | None
    depth: float | None
    missing_force: float | None
    is_possible: bool
    needed_frames: int
    borrowed: str
    walked: float

    @classmethod
    def of(cls, joined: Join) -> "Verdict":
        return cls(*(getattr(joined, field.name) for field in fields(cls)))


def with_verdicts(text: str, verdicts: Sequence[tuple[str, Verdict]]) -> str:
    """Each comes with its transition's name."""
    text = with_footing(text, (verdict for _, verdict in verdicts))
    if forces := [v.missing_force for _, v in verdicts if v.missing_force is not None]:
        text += f"; missing force at most {max(forces):.2f} body weights"
    if borrowed := [*dict.fromkeys(f'"{v.borrowed}"' for _, v in verdicts if v.borrowed)]:
        text += f"; borrowed from {first_few(borrowed, _NAMED)}"
    if walks := [f'{v.walked:.1f} m in "{name}"' for name, v in verdicts if v.walked]:
        text += f"; walks {first_few(walks, _NAMED)}"
    impossible = [
        f'"{name}"' + f", which needs {v.needed_frames} frames" * bool(v.needed_frames)
        for name, v in verdicts
        if not v.is_possible
    ]
    return f"{text}; no body could do {first_few(impossible, _NAMED)}" if impossible else text
