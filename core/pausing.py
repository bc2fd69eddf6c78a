"""Places in long work at which a caller may have it wait or stop, to keep a window alive."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_own = threading.local()


def may_pause() -> None:
    """It may raise KeyboardInterrupt. It does nothing outside `pausing_by`."""
    if pause := getattr(_own, "pause", None):
        pause()


@contextmanager
def pausing_by(pause: Callable[[], None]) -> Iterator[None]:
    """On this thread."""
    _own.pause = pause
    try:
        yield
    finally:
        del _own.pause
