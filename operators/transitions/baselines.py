"""The values that a transition or a placed copy was made with, which it stores."""

import base64
import json
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats, Mask
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions import keys
from ..scene.actions.animation import Animation, Channel

_UNCHANGED = 1e-4  # of a value, or of 1 if that is more: keys are single precision


def store(
    animation: Animation, named: Sequence[Channel], others: Sequence[Channel], table: Floats
) -> None:
    """`table` has a column of frames, and one for each channel that is `named`."""
    packed = base64.b64encode(table.astype("<f4").tobytes()).decode()
    stored.mark(animation.action, made_channels=json.dumps([named, others]), made_values=packed)


def table_of(animation: Animation) -> Floats | None:
    """None for one of a release that stored none, or if it is damaged."""
    data = stored.of(animation.action)
    try:
        width = len(channels_in(data.made_channels)[0]) + 1
        return np.frombuffer(base64.b64decode(data.made_values), "<f4").reshape(-1, width)
    except (ValueError, TypeError):
        return None


@lru_cache(1)  # most actions of a chain have the same
def channels_in(text: str) -> tuple[list[Channel], list[Channel]]:
    """Those with stored values, and the others that it came with."""
    named, others = ([(path, n) for path, n in part] for part in json.loads(text))
    return named, others


def differ(values: Floats, others: Floats) -> Mask:
    """For each column."""
    return np.asarray((abs(values - others) > _UNCHANGED * np.maximum(abs(others), 1)).any(0))


def is_edited(animation: Animation, only_ends: bool = False) -> bool:
    if (table := table_of(animation)) is None:
        return False
    table = table[[0, -1]] if only_ends else table
    named, others = channels_in(stored.of(animation.action).made_channels)
    curves, played = animation.curves(), table.astype(float)
    keys.sample({n: curves[c] for n, c in enumerate(named, 1) if c in curves}, played[:, 0], played)
    return bool(
        differ(played, table).any() or (not only_ends and curves.keys() - {*named, *others})
    )


def keep_edited(animations: Iterable[Animation], transaction: Transaction) -> None:
    """No strip is to play these any more. Any with keys of the user's stay in the file."""
    for old in filter(is_edited, animations):
        transaction.change(old.action, "use_fake_user", True)
        transaction.change(old.action, "name", f"{old.action.name} (edited)")
        transaction.notes.append(
            f'your keys in "{old.action.name}" fit no clip now, and stay in that action'
        )
