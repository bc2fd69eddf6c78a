"""What the viewport overlay shows of an armature. It only looks, and stores nothing."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .sketching import Sketch, fingerprint, sketch
else:
    __getattr__ = lazy.exports(__name__, "sketching")

__all__ = ["Sketch", "fingerprint", "sketch"]
