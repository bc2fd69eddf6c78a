"""What the clip tools do."""

from functools import partial
from typing import Any

from bpy.types import Context

from ...core.errors import MotionsmithError
from ..common.transaction import Transaction
from ..scene.preparing import prepare
from . import tools
from .deriving import Tool, derive
from .layering import layer_clip as layer_clip
from .mirroring import mirrored
from .root_bone import add_root
from .settings import CLEAN_UP, LOOP

_STEM = 52  # bytes of a name that leave room for a word


def clean_up(op: Any, context: Context, transaction: Transaction) -> str:
    if not any(vars(options := CLEAN_UP.read(op)).values()):
        raise MotionsmithError("Smooth, Level and Lock Feet are all off: switch one on")
    tool = Tool("Cleaned", partial(_with_word, "Clean"), partial(tools.cleaned, options), options)
    return derive(op, context, tool, transaction)


def make_loop(op: Any, context: Context, transaction: Transaction) -> str:
    first, last = (getattr(op, n) if op.is_given(n) else None for n in ("frame_start", "frame_end"))
    choices = LOOP.read(op), (first, last)
    tool = Tool("Looped", partial(_with_word, "Loop"), partial(tools.looped, *choices), choices)
    return derive(op, context, tool, transaction)


def mirror_clip(op: Any, context: Context, transaction: Transaction) -> str:
    tool = Tool("Mirrored", partial(_with_word, "Mirrored"), mirrored, undoes_itself=True)
    return derive(op, context, tool, transaction)


def add_travel(op: Any, context: Context, transaction: Transaction) -> str:
    tool = Tool("Gave travel to", partial(_with_word, "Travel"), tools.travelling)
    return derive(op, context, tool, transaction)


def add_root_bone(op: Any, context: Context, transaction: Transaction) -> str:
    prepare(obj := op.armature(context), transaction)
    gap = add_root(obj, name := op.properties.name, context, transaction)
    return f'Added the bone "{name}" to "{obj.name}"; the others moved {1000 * gap:.2f} mm'


def _with_word(word: str, name: str) -> str:
    return f"{name.encode()[:_STEM].decode(errors='ignore')} {word}"
