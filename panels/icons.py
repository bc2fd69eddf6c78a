"""Pictures for the sidebar. They are Blender's preview icons, which no .blend saves."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import bpy.utils.previews

if TYPE_CHECKING:
    from ..core.arrays import Floats

_MOST = 32  # enough for every editor to show another character


class Icons:
    """Each is drawn once, and kept until it is the one that has gone longest unused."""

    def __init__(self) -> None:
        self._previews: Any = None
        self._names: dict[Hashable, str] = {}
        self._count = 0

    def get(self, key: Hashable, draw: Callable[[], Floats]) -> int:
        """The `icon_value` of the picture that `key` stands for."""
        if self._previews is None:
            self._previews = bpy.utils.previews.new()
        self._names[key] = self._names.pop(key, "") or self._add(draw())
        if len(self._names) > _MOST:
            del self._previews[self._names.pop(next(iter(self._names)))]
        return int(self._previews[self._names[key]].icon_id)

    def clear(self) -> None:
        if self._previews is not None:
            bpy.utils.previews.remove(self._previews)
        self._previews, self._names = None, {}

    def _add(self, pixels: Floats) -> str:
        import numpy as np

        self._count += 1
        preview = self._previews.new(str(self._count))
        preview.image_size = preview.icon_size = pixels.shape[1::-1]
        values = pixels.astype(np.float32).ravel()
        preview.image_pixels_float.foreach_set(values)
        preview.icon_pixels_float.foreach_set(values)
        return str(self._count)


ICONS = Icons()
