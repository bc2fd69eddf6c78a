"""The sample mannequin, and the stages and pictures that the demo shows it with."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .picture import add_stage, frames_apart, freeze, render_sequence
    from .stage import build_room, build_stage, build_table
else:
    __getattr__ = lazy.exports(__name__, "picture", "stage")

__all__ = [
    "add_stage",
    "build_room",
    "build_stage",
    "build_table",
    "frames_apart",
    "freeze",
    "render_sequence",
]
