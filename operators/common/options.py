"""Blender properties made from core's option dataclasses, for operators and the sidebar alike."""

from collections.abc import Mapping
from dataclasses import fields, replace
from enum import Enum
from typing import Any, Generic, TypeVar

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ...core.errors import MotionsmithError

Values = TypeVar("Values")
Others = TypeVar("Others")

_PROPERTY: dict[type, Any] = {
    bool: BoolProperty,
    int: IntProperty,
    float: FloatProperty,
    str: StringProperty,
}


LAST_FRAME = 1_048_574  # of Blender's timeline
LARGEST = 1e9  # no option, key or place in a scene is beyond this, but by a fault
# Neither animatable nor remembered: a script gets the defaults, a button the sidebar's settings.
UNSAVED: Any = {"options": {"SKIP_SAVE"}}
HIDDEN: Any = {"options": {"SKIP_SAVE", "HIDDEN"}}


def as_form(layout: Any) -> Any:
    """With labels to the left of their properties, and no buttons for keying."""
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout


class Options(Generic[Values]):
    """The dataclass gives names, types and defaults; `looks` adds labels, tooltips and limits."""

    def __init__(self, kind: type[Values], **looks: Mapping[str, Any]) -> None:
        self._kind, self._looks = kind, looks
        self._defaults: dict[str, Any] = {f.name: f.default for f in fields(kind)}  # type: ignore[arg-type]

    def for_kind(self, kind: type[Others], **looks: Mapping[str, Any]) -> "Options[Others]":
        """The same options with another dataclass's defaults, and `looks` for any more."""
        return Options(kind, **self._looks, **looks)

    def properties(self) -> dict[str, Any]:
        """Annotations for an operator or a property group."""
        made = {}
        for name, default in self._defaults.items():
            look = {**UNSAVED, **self._looks[name]}
            if isinstance(default, Enum):
                made[name] = EnumProperty(default=default.value, **look)
            else:
                made[name] = _PROPERTY[type(default)](default=default, **look)
        return made

    def read(self, owner: Any, settings: Any = None) -> Values:
        """With `settings`, the owner is an operator, and they have what its caller left out."""
        if settings:
            require_numbers(settings)
        values = {n: getattr(settings or owner, n) for n in self._defaults}
        values |= {n: getattr(owner, n) for n in values if settings and owner.is_given(n)}
        return with_values(self._kind(), values)

    def fill(self, operator: Any, settings: Any) -> None:
        """Give the operator the sidebar's value for each option that its caller left out."""
        for name in self._defaults:
            if hasattr(operator, name) and not operator.is_given(name):
                setattr(operator, name, getattr(settings, name))


def with_values(options: Values, values: Mapping[str, Any]) -> Values:
    """A dataclass of options, changed by plain values such as Blender and JSON hold."""
    changes = {name: type(getattr(options, name))(value) for name, value in values.items()}
    return replace(options, **changes)  # type: ignore[type-var]


def require_numbers(owner: Any) -> None:
    """Blender lets NaN past a property's limits, and stores infinity as its largest number."""
    for about in owner.bl_rna.properties:
        if about.type == "FLOAT":
            value = getattr(owner, about.identifier)
            if not all(abs(part) < LARGEST for part in (value if about.is_array else [value])):
                raise MotionsmithError(f"{about.name} is infinite or not a number: correct it")


def plain_values(options: Any) -> dict[str, Any]:
    return {name: getattr(value, "value", value) for name, value in vars(options).items()}


def name_property(label: str, tooltip: str, flags: Any = UNSAVED) -> Any:
    """Objects, actions and bones are passed by name."""
    return StringProperty(name=label, description=tooltip, **flags)
