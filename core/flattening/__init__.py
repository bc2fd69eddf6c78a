"""What turns a sampled animation into a clip for a game: its ground track, and fewer keys."""

from .options import FlattenOptions, Travel
from .thinning import changes, refine
from .track import Track, ground_track

__all__ = ["FlattenOptions", "Track", "Travel", "changes", "ground_track", "refine"]
