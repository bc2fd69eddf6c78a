"""What turns a sampled animation into a clip for a game: its ground track, and fewer keys."""

from typing import TYPE_CHECKING

from .. import lazy
from .options import FlattenOptions, Travel

if TYPE_CHECKING:
    from .thinning import changes, refine
    from .track import Track, ground_track
else:
    __getattr__ = lazy.exports(__name__, "thinning", "track")

__all__ = ["FlattenOptions", "Track", "Travel", "changes", "ground_track", "refine"]
