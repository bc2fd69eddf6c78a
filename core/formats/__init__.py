"""Reading and writing motion capture files."""

from typing import TYPE_CHECKING

from .. import lazy
from .options import SUFFIXES, CaptureOptions, UpAxis

if TYPE_CHECKING:
    from .bvh_writer import write_bvh
    from .capture import Capture, read_capture
else:
    __getattr__ = lazy.exports(__name__, "bvh_writer", "capture")

__all__ = ["SUFFIXES", "Capture", "CaptureOptions", "UpAxis", "read_capture", "write_bvh"]
