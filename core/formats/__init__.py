"""Reading and writing motion capture files."""

from .bvh_writer import write_bvh
from .capture import SUFFIXES, Capture, read_capture
from .options import CaptureOptions, UpAxis

__all__ = ["SUFFIXES", "Capture", "CaptureOptions", "UpAxis", "read_capture", "write_bvh"]
