"""The methods, on numpy arrays: metres, seconds and radians, Z up. Never imports bpy."""

from typing import TYPE_CHECKING

from . import lazy
from .errors import MotionsmithError

if TYPE_CHECKING:
    from .clip import Clip, concatenate
    from .skeleton import Skeleton
else:
    __getattr__ = lazy.exports(__name__, "clip", "skeleton")

__all__ = ["Clip", "MotionsmithError", "Skeleton", "concatenate"]
