"""The options of a tear, for the operators, the sidebar and each sheet."""

import math
from typing import Any

from bpy.props import EnumProperty, IntProperty, PointerProperty
from bpy.types import Context, Image, Object

from ...core.paper import PAPERS, Preset, TearOptions
from ..common.options import Options
from ..scene import stored
from .sheets import active_sheet

_TURN = {"subtype": "ANGLE", "min": 0.0, "max": math.pi / 2, "soft_max": math.pi / 4}
_PRESET: dict[str, Any] = {
    "name": "Paper",
    "description": "The kind of paper, which sets its thickness, roughness, bend, rim and sound",
    "items": [
        ("NEWSPRINT", "Newsprint", "Thin and limp, with a strong grain", 0),
        ("OFFICE", "Office", "Printer paper", 1),
        ("CARD", "Card", "Stiff, with a wide rim of fibres", 2),
    ],
}
SHEETS = "MESH", "FONT", "CURVE", "SURFACE"  # the kinds of object that can have faces
OPTIONS = Options(
    TearOptions,
    frames={
        "name": "Frames",
        "description": "Length of the tear",
        "min": 2,
        "max": 100_000,
        "soft_max": 500,
    },
    seed={"name": "Seed", "description": "Each number gives another tear", "min": 0},
    left_angle={"name": "Left Turn", "description": "How far the left hand turns", **_TURN},
    right_angle={"name": "Right Turn", "description": "How far the right hand turns", **_TURN},
    preset=_PRESET,
    roughness={
        "name": "Roughness",
        "description": "How ragged the torn edge is",
        "subtype": "FACTOR",
        "min": 0.0,
        "max": 1.0,
    },
    fibre_angle={
        "name": "Grain",
        "description": "The direction of the fibres, from the sheet's X axis",
        "subtype": "ANGLE",
        "min": -2 * math.pi,
        "max": 2 * math.pi,
    },
    through={"name": "Tear Through", "description": "Tear all the way, and pull the pieces apart"},
    resolution={
        "name": "Resolution",
        "description": "Density of the mesh; twice as much makes a file up to four times as large",
        "min": 0.2,
        "soft_max": 3.0,
    },
    sound={"name": "Sound", "description": "Add the sound of the tear to the sequencer"},
    style={
        "name": "Style",
        "description": "How the paper is torn",
        "items": [
            ("TABLE", "Table", "Two hands turn on a sheet that lies flat", 0),
            ("AIR", "Air", "Two hands hold its top edge, and pull to and from the viewer", 1),
            ("PEEL", "Peel", "A strip is pulled off a sheet that is stuck down", 2),
            ("BURST", "Burst", "An object goes through a sheet in a frame", 3),
        ],
    },
    thickness={
        "name": "Thickness (m)",
        "description": "Of the sheet; 0 makes a single surface, with half as many vertices",
        "min": 0.0,
        "max": 0.05,
        "soft_max": 0.002,
        "precision": 5,
        "step": 0.01,
    },
    width={
        "name": "Width (m)",
        "description": "Of a peeled strip; 0 suits it to the sheet",
        "min": 0.0,
        "precision": 3,
        "step": 0.5,
    },
    flap={
        "name": "Strip",
        "description": "What a peeled strip does",
        "items": [
            ("ROLL", "Rolls Up", "It curls into a roll, which goes along with its handle", 0),
            ("HANG", "Hangs", "Its handle holds it by the tip, and then lets it hang", 1),
        ],
    },
    drop={
        "name": "Let Go",
        "description": "Which hand drops its piece, once a sheet in the air is torn through",
        "items": [
            ("NEITHER", "Neither", "Both pieces stay in the hands", 0),
            ("LEFT", "Left", "The left piece falls", 1),
            ("RIGHT", "Right", "The right piece falls", 2),
            ("BOTH", "Both", "Both pieces fall", 3),
        ],
    },
)
FROM_HANDS = ("frames", "left_angle", "right_angle", "style", "drop")
FROM_PRESET = "roughness", "thickness"
PIECE: dict[str, Any] = {
    "name": "Piece",
    "description": "Which piece to tear, of a sheet that was torn through",
    "items": [("LEFT", "Left", "The left hand's", 0), ("RIGHT", "Right", "The right hand's", 1)],
}
INPUTS: dict[str, dict[str, Any]] = {
    "image": {"name": "Image", "description": "A picture to print on the paper"},
    "sheet": {"name": "Sheet", "description": "A flat mesh or a torn sheet to tear; A4 if empty"},
    "curve": {"name": "Curve", "description": "A curve over the sheet, for the tear to follow"},
    "reveal": {"name": "Reveal", "description": "An object for a peeled strip to lay bare"},
    "behind": {"name": "Behind", "description": "A picture that shows where a strip is peeled off"},
    "projectile": {
        "name": "Projectile",
        "description": "An animated object to burst the sheet; a new ball if empty",
    },
}


# By style: the options and inputs that are for it, of those that are not for all.
OWN = {
    "TABLE": ("left_angle", "right_angle", "through", "curve"),
    "AIR": ("through", "drop", "curve"),
    "PEEL": ("through", "width", "flap", "curve", "reveal", "behind"),
    "BURST": ("projectile",),
}


def for_style(style: str, *names: str) -> list[str]:
    return [n for n in names if n in OWN[style] or not any(n in own for own in OWN.values())]


def _apply_preset(settings: Any, _context: Context) -> None:
    for name in FROM_PRESET:
        setattr(settings, name, getattr(PAPERS[Preset(settings.preset)], name))


def shown_options(context: Any) -> Any:
    """The sidebar shows the active sheet's options, and otherwise the scene's."""
    sheet = active_sheet(context)
    return sheet.motionsmith_tear if sheet else context.scene.motionsmith.paper


# In the sidebar, choosing a preset moves those sliders.
_preset = EnumProperty(
    default=TearOptions.preset.value, options=set(), update=_apply_preset, **_PRESET
)
Settings = stored.group(
    "MotionsmithPaper",
    format=IntProperty(default=1, options={"HIDDEN"}),
    **OPTIONS.properties() | {"preset": _preset},
)
Inputs = stored.group(
    "MotionsmithPaperInputs",
    image=PointerProperty(type=Image, **INPUTS["image"]),
    sheet=PointerProperty(type=Object, poll=stored.only(*SHEETS), **INPUTS["sheet"]),
    curve=PointerProperty(type=Object, poll=stored.only("CURVE"), **INPUTS["curve"]),
    reveal=PointerProperty(type=Object, **INPUTS["reveal"]),
    behind=PointerProperty(type=Image, **INPUTS["behind"]),
    projectile=PointerProperty(type=Object, **INPUTS["projectile"]),
    piece=EnumProperty(options=set(), **PIECE),
)
