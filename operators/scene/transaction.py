"""All or nothing: changes to the file that are taken back if anything fails."""

from collections.abc import Callable
from types import TracebackType
from typing import Self, TypeVar

import bpy
from bpy.types import ID

Block = TypeVar("Block", bound=ID)


class Transaction:
    """A `with` block. What cannot be taken back, such as deleting, waits for its end."""

    def __init__(self) -> None:
        self._undo: list[Callable[[], object]] = []
        self._finish: list[Callable[[], object]] = []
        self._created: list[tuple[ID, str]] = []
        self._scratch: list[ID] = []
        self._discarded: set[ID] = set()

    def on_failure(self, undo: Callable[[], object]) -> None:
        """These run last to first."""
        self._undo.append(undo)

    def on_success(self, finish: Callable[[], object]) -> None:
        self._finish.append(finish)

    def created(self, block: Block, name: str) -> Block:
        """Own new data. It is named at the end, when the data it replaces has freed the name."""
        self._created.append((block, name))
        return block

    def scratch(self, block: Block) -> Block:
        """Own data that is only worked with. It is deleted at the end, whatever happens."""
        self._scratch.append(block)
        return block

    def discard(self, block: ID) -> None:
        """Delete data at the end, unless something still uses it then."""
        self._discarded.add(block)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        _delete(self._scratch)
        if kind is not None:
            for undo in reversed(self._undo):
                undo()
            _delete([block for block, _name in self._created])
            return
        for finish in self._finish:
            finish()
        _delete([block for block in self._discarded if not block.users])
        for block, name in self._created:
            block.name = name


def _delete(blocks: list[ID]) -> None:
    if blocks:
        bpy.data.batch_remove(blocks)
