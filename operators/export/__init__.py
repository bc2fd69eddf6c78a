"""Animation made ready for other programs: one action, a game rig, and files."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .files import write_character
    from .rendering import render_to, require_video, set_up_render, set_up_video
    from .travel import root_bone_of
else:
    __getattr__ = lazy.exports(__name__, "files", "rendering", "travel")

__all__ = [
    "render_to",
    "require_video",
    "root_bone_of",
    "set_up_render",
    "set_up_video",
    "write_character",
]
