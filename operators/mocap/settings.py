"""The options of Import Mocap."""

from typing import Any

from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty
from bpy.types import OperatorFileListElement

from ...core.formats import SUFFIXES, CaptureOptions
from ...core.formats.options import SCENE_SUFFIXES
from ..common.options import HIDDEN, UNSAVED, Options, name_property

OPTIONS = Options(
    CaptureOptions,
    scale={
        "name": "Scale (m)",
        "description": "Metres in one unit of the file; 0 works it out",
        "min": 0.0,
        "max": 1000.0,
        "soft_max": 1.0,
        "precision": 4,
    },
    up_axis={
        "name": "Up Axis",
        "description": "The axis that points up in the file",
        "items": [
            ("AUTO", "Automatic", "Tell from the skeleton and its motion", 0),
            ("Y", "Y", "Y points up", 1),
            ("Z", "Z", "Z points up", 2),
        ],
    },
    amc_fps={
        "name": "AMC Rate (fps)",
        "description": "Frames a second in AMC files. At 120, a file's own rate holds",
        "min": 1.0,
        "max": 10_000.0,
        "soft_max": 240.0,
    },
    drop_t_pose={
        "name": "Drop T-Pose",
        "description": "Leave out the first frame if it is a T-pose added before the motion",
    },
    on_floor={
        "name": "Stand on Floor",
        "description": "Raise or lower a BVH, BVA or AMC take until its feet are on the floor",
    },
)
OFFERED_SUFFIXES = sorted({*SUFFIXES, ".asf", *SCENE_SUFFIXES} - {".blend"})
PROPERTIES: dict[str, Any] = {
    "filepath": StringProperty(name="File", subtype="FILE_PATH", **HIDDEN),
    "directory": StringProperty(name="Folder", subtype="DIR_PATH", **HIDDEN),
    "files": CollectionProperty(name="Files", type=OperatorFileListElement, **HIDDEN),
    "filter_glob": StringProperty(default=";".join(f"*{s}" for s in OFFERED_SUFFIXES), **HIDDEN),
    "skeleton_path": StringProperty(
        name="ASF Skeleton",
        description="The skeleton of AMC files; if empty, it is looked for beside each of them",
        **UNSAVED,
    ),
    "target": EnumProperty(
        name="Target",
        description="The armature that gets the takes",
        items=[
            ("NEW", "New Armature", "Add an armature for each skeleton", 0),
            (
                "ACTIVE",
                "Active Armature",
                "Add actions to it, retargeting those of another biped",
                1,
            ),
            (
                "ONE",
                "One Character",
                "Add the file's with a skin, or the first, and put all takes on it",
                2,
            ),
        ],
        **UNSAVED,
    ),
    "as_strips": BoolProperty(
        name="As NLA Strips",
        description="Lay the takes end to end as selected strips, ready for Insert Transitions",
        **UNSAVED,
    ),
    "use_file_rate": BoolProperty(
        name="Use File's Rate",
        description="Give the scene the frame rate of the first take, instead of the reverse",
        **UNSAVED,
    ),
    "clips": EnumProperty(
        name="Clips",
        description="Which actions to take from a file that holds a character",
        items=[
            ("ALL", "All", "Every action of its armature", 0),
            ("ONE", "One", "The one that is named, or else its only one", 1),
            ("NONE", "None", "Only the character", 2),
        ],
        **UNSAVED,
    ),
    "action": name_property("Action", "The one action to take, by its name in the file"),
}
