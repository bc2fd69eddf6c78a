"""The Motionsmith tab, which several editors show."""

from bpy.types import Panel

EDITORS = {"VIEW_3D": "view3d", "NLA_EDITOR": "nla"}


def in_editors(main: type, *closed: type) -> list[type[Panel]]:
    """Panel classes for each editor, from mix-ins named for a panel and its sub-panels."""
    panels = []
    for space, suffix in EDITORS.items():
        names = {
            part: f"MOTIONSMITH_PT_{part.__name__.lower()}_{suffix}" for part in (main, *closed)
        }
        for part, name in names.items():
            place = {"bl_space_type": space, "bl_region_type": "UI", "bl_category": "Motionsmith"}
            nested = {"bl_parent_id": names[main], "bl_options": {"DEFAULT_CLOSED"}}
            panels.append(type(name, (part, Panel), place if part is main else place | nested))
    return panels
