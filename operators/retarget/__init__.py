"""One biped's motion on another."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .adopting import adopted
    from .retargeter import Retargeter
    from .sources import Played, SourceReader
else:
    __getattr__ = lazy.exports(__name__, "adopting", "retargeter", "sources")

__all__ = ["Played", "Retargeter", "SourceReader", "adopted"]
