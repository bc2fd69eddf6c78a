"""Answers that are slow to get, kept for a while since a panel is drawn many times."""

import time
from collections.abc import Callable, Hashable
from typing import Any

_QUICK, _PATIENCE = 0.01, 20  # seconds that drawing may spend; else 1 part in so many of its time
_recent: dict[Hashable, tuple[float, Any]] = {}


def now_and_then(key: Hashable, answer: Callable[[], Any]) -> Any:
    began = time.monotonic()
    for old in [old for old, (until, _) in _recent.items() if until < began]:
        del _recent[old]
    if key in _recent:
        return _recent[key][1]
    found = answer()
    if (took := time.monotonic() - began) > _QUICK:
        _recent[key] = began + _PATIENCE * took, found
    return found


def forget() -> None:
    _recent.clear()
