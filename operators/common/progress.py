"""How far long work has come. Outside `shown`, nothing is reported."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from ...core.pausing import may_pause

Item = TypeVar("Item")


class _Span(NamedTuple):
    """The share of the whole that the work in hand takes up."""

    show: Callable[[float], object]
    start: float
    length: float


_spans: list[_Span] = []


@contextmanager
def shown(show: Callable[[float], object]) -> Iterator[None]:
    """Within it, `show` is told the share of the work that is done."""
    depth = len(_spans)
    _spans.append(_Span(show, 0.0, 1.0))
    try:
        show(0.0)
        yield
    finally:
        del _spans[depth:]


def reach(share: float) -> None:
    """This much of the work in hand is done: of the current step, or else of the whole."""
    may_pause()
    if _spans:
        span = _spans[-1]
        span.show(span.start + share * span.length)


def steps(items: Collection[Item], start: float = 0.0, stop: float = 1.0) -> Iterator[Item]:
    """Each item is an equal step from `start` to `stop`. Steps may have steps of their own."""
    if not _spans:
        yield from items
        return
    outer, depth, each = _spans[-1], len(_spans), (stop - start) / max(len(items), 1)
    for number, item in enumerate(items):
        begun = outer.start + (start + number * each) * outer.length
        _spans[depth:] = [_Span(outer.show, begun, each * outer.length)]
        yield item
        del _spans[depth:]
        reach(start + (number + 1) * each)
