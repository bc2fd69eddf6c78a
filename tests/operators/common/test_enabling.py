"""Disabling the add-on takes away all that enabling it added, and enabling it again works."""

import bpy
import bpy.utils.previews
import numpy as np

import motionsmith
from motionsmith.panels.icons import ICONS

from ...support.contents import changes, snapshot
from ...support.scenarios import SCENARIOS


def descendants(cls):
    for child in cls.__subclasses__():
        yield child
        yield from descendants(child)


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("motionsmith")


def installed():
    """What Blender holds of the add-on, by kind."""
    known = [getattr(bpy.types, name) for name in dir(bpy.types)]
    known = [cls for cls in known if hasattr(cls, "bl_rna")]
    handlers = (getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers))
    return {
        "classes": {
            cls
            for cls in descendants(bpy.types.bpy_struct)
            if is_ours(cls) and "bl_rna" in vars(cls)
        },
        "operators": dir(bpy.ops.motionsmith),
        "properties": sorted(
            f"{cls.__name__}.{name}"
            for cls in known
            for name in cls.bl_rna.properties.keys()  # noqa: SIM118 (it iterates over values)
            if name.startswith("motionsmith")
        ),
        "menus": sorted(
            cls.__name__
            for cls in known
            for draw in getattr(vars(cls).get("draw"), "_draw_funcs", ())
            if is_ours(draw)
        ),
        "handlers": [f for row in handlers if isinstance(row, list) for f in row if is_ours(f)],
        "icons": len(bpy.utils.previews._uuid_open),
    }


def test_disabling_and_enabling_again_is_clean(make_puppet, tmp_path):
    scenario = SCENARIOS["insert_transitions-strips"]
    scenario.run(scenario.build(make_puppet, tmp_path))
    ICONS.get("black", lambda: np.zeros((4, 4, 4)))
    enabled, file = installed(), snapshot()
    assert [kind for kind, found in enabled.items() if not found] == ["handlers"]
    for _ in range(2):
        motionsmith.unregister()
        try:
            assert not {kind: found for kind, found in installed().items() if found}
        finally:
            motionsmith.register()
        assert installed() == enabled | {"icons": 0}
    assert not changes(file, snapshot())
    bpy.ops.motionsmith.remove_transitions()
    assert bpy.data.actions.keys() == ["A", "B"]
