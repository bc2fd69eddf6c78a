"""All or nothing: changes to the file that are taken back if anything fails."""

from collections.abc import Callable, Iterable
from functools import partial
from types import TracebackType
from typing import Any, Self, TypeVar

import bpy
from bpy.types import ID, bpy_prop_array

from .not_none import not_none
from .wording import unnumbered
from .working import on_main_thread

Block = TypeVar("Block", bound=ID)


class Transaction:
    """A `with` block. What cannot be taken back, such as deleting, waits for its end."""

    def __init__(self, only_looks: bool = False) -> None:
        """One that `only_looks` is always taken back."""
        self._only_looks = only_looks
        self.scene = not_none(bpy.context.scene)  # whose rate and units apply
        self.notes: list[str] = []  # for the report: what was done besides the task itself
        self._undo: list[Callable[[], object]] = []
        self._finish: list[Callable[[], object]] = []
        self._checks: list[Callable[[], object]] = []
        self._created: dict[ID, str] = {}
        self._scratch: list[ID] = []
        self._discarded: set[ID] = set()
        self._spare: set[ID] = set()

    def on_failure(self, undo: Callable[[], object]) -> None:
        """These run last to first."""
        self._undo.append(undo)

    def change(self, owner: Any, name: str, value: Any) -> None:
        """Set a property, and on failure put it back."""
        was: Any = getattr(owner, name)
        is_array = type(was) is bpy_prop_array  # a view of the property, rather than its value
        self.on_failure(partial(setattr, owner, name, was[:] if is_array else was))
        setattr(owner, name, value)

    def on_success(self, finish: Callable[[], object]) -> None:
        self._finish.append(finish)

    def expect(self, check: Callable[[], object]) -> None:
        """It compares what Blender plays with what was meant, and raises if they differ."""
        self._checks.append(check)

    def check(self) -> None:
        """Once all is written, and while it can still be taken back."""
        while self._checks:
            self._checks.pop(0)()

    def created(self, block: Block, name: str) -> Block:
        """Own new data. It is named at the end, when the data it replaces has freed the name."""
        self._created[block] = name
        return block

    def free_name(self, block: ID) -> str:
        """Its own, without a number that it has only because of other new data."""
        plain = unnumbered(block.name)
        is_ours = any(type(other) is type(block) and other.name == plain for other in self._created)
        return plain if is_ours else block.name

    def name_of(self, block: ID) -> str:
        """The one that it is going to have."""
        return self._created.get(block, block.name)

    def created_as(self, name: str) -> list[ID]:
        return [block for block, own in self._created.items() if own == name]

    def scratch(self, block: Block) -> Block:
        """Own data that is only worked with. It is deleted at the end, whatever happens."""
        self._scratch.append(block)
        return block

    def discard(self, block: ID) -> None:
        """Delete data at the end, unless something still uses it then."""
        self._discarded.add(block)

    def discard_action(self, owner: Any) -> None:
        """Its active one, if it has any."""
        if owner.animation_data and owner.animation_data.action:
            self.discard(owner.animation_data.action)

    def spare(self, blocks: Iterable[ID]) -> None:
        """Data that was `created` is not wanted after all. It lasts until the end."""
        self._spare.update(blocks)

    def __enter__(self) -> Self:
        return self

    @on_main_thread
    def __exit__(
        self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        _delete(self._scratch)
        if kind is not None or self._only_looks:
            for undo in reversed(self._undo):
                undo()
            _delete(list(self._created))
            return
        for finish in self._finish:
            finish()
        names = [(block, name) for block, name in self._created.items() if block not in self._spare]
        _delete([*self._spare, *(block for block in self._discarded if not block.users)])
        for block, name in names:
            if block.name != name:
                block.name = name


def _delete(blocks: list[ID]) -> None:
    if blocks:
        bpy.data.batch_remove(blocks)


def all_blocks() -> set[ID]:
    """All data in the file, for finding out what one of Blender's operators has added."""
    kinds = [about.identifier for about in bpy.data.bl_rna.properties if about.type == "COLLECTION"]
    return {block for kind in kinds for block in getattr(bpy.data, kind)}
