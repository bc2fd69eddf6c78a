"""Everything that can differ between two bipeds."""

import math
from dataclasses import dataclass
from random import Random

CHOICES = {
    "names": ("blender", "mixamo", "unreal", "max", "synty", "vrm", "nameless"),
    "feet": (
        "plain", "toeless", "rigid", "long", "boots", "heels", "flippers",
        "hocks", "paws", "talons", "round", "pointed", "pegs",
    ),
    "hands": ("fingers", "plain", "none"),
    "hierarchy": ("plain", "loose_feet", "ik_export", "flat", "split"),
    "twist": ("none", "leaves", "chain"),
    "axes": ("along", "rolled", "arbitrary"),
    "origin": ("floor", "rootless", "hips"),
    "space": ("metres", "centimetres_y_up"),
    "mesh": ("one", "parts", "mirror", "subdivided", "bone_parented"),
}  # fmt: skip
# The Mirror modifier swaps vertex groups only where the side starts or ends the name.
_MIRRORED_NAMES = ("blender", "unreal", "synty")


@dataclass(frozen=True, kw_only=True)
class Design:
    """Sizes are factors on a person 1.75 m tall, and angles are in degrees."""

    seed: int = 0  # for rolls, arbitrary axes, numbered names, and which side is listed first
    names: str = "blender"
    size: float = 1.0
    legs: float = 1.0
    arms: float = 1.0
    shoulders: float = 1.0
    girth: float = 1.0
    head: float = 1.0
    spine: int = 3  # bones between the hips and the neck
    droop: float = 0.0  # of the arms from level; less where the hands would reach the floor
    spread: float = 0.0  # each leg leans outwards
    splay: float = 0.0  # each knee and foot turns outwards
    knee_bend: float = 6.0  # on top of the crouch that a leg of three segments has anyway
    feet: str = "plain"
    hands: str = "plain"
    hierarchy: str = "plain"
    twist: str = "none"
    helpers: bool = False
    tail: bool = False
    prop: bool = False
    axes: str = "along"
    origin: str = "floor"
    space: str = "metres"
    mesh: str = "one"
    detail: float = 1.0  # a factor on about 1,500 vertices

    def __post_init__(self):
        for field, choices in CHOICES.items():
            if getattr(self, field) not in choices:
                raise ValueError(f"{field} is {getattr(self, field)!r}, not one of {choices}")
        if not 1 <= self.spine <= 5:
            raise ValueError(f"a spine has 1 to 5 bones, not {self.spine}")
        if self.mesh == "mirror" and self.names not in _MIRRORED_NAMES:
            raise ValueError(f"Blender can only mirror the weights of {_MIRRORED_NAMES} names")

    @classmethod
    def random(cls, seed):
        rng = Random(seed)

        def factor(low, high):
            """Half are near a person's, so that an extreme also turns up alone."""
            power = rng.choice((0.25, 1))
            return round(math.exp(power * rng.uniform(math.log(low), math.log(high))), 2)

        def angle(low, high):
            """Often exactly zero, which is both common and degenerate."""
            return rng.choice((0, rng.randint(low, high), rng.randint(low, high)))

        kinds = {field: rng.choice(choices) for field, choices in CHOICES.items()}
        if kinds["mesh"] == "mirror":
            kinds["names"] = rng.choice(_MIRRORED_NAMES)
        if kinds["feet"] == "pegs" and kinds["hierarchy"] == "loose_feet":
            kinds["hierarchy"] = "plain"
        return cls(
            seed=seed,
            size=factor(0.2, 4),
            legs=factor(0.35, 1.6),
            arms=factor(0.5, 1.6),
            shoulders=factor(0.7, 1.9),
            girth=factor(0.5, 2.2),
            head=factor(0.6, 3),
            spine=rng.randint(1, 5),
            droop=angle(20, 85),
            spread=angle(1, 15),
            splay=angle(-5, 30),
            knee_bend=angle(2, 35),
            helpers=rng.random() < 0.25,
            tail=rng.random() < 0.25,
            prop=rng.random() < 0.25 and kinds["hands"] != "none",
            **kinds,
        )
