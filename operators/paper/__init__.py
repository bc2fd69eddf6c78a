"""Tearing a sheet of paper, with its sound."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .sheets import active_sheet, is_torn
else:
    __getattr__ = lazy.exports(__name__, "sheets")

__all__ = ["active_sheet", "is_torn"]
