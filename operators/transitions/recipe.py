"""A chain as it is stored: the recipe that it is built from, and what building it changed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from bpy.types import Action, Object

from ...core.placement import Placement
from ...core.timing import TimeMap
from ...core.transition import TransitionOptions
from ...core.transition.options import SeamOptions
from ..common.not_none import not_none
from ..common.options import plain_values, with_values
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.nla.listing import selected_strips
from ..scene.nla.strips import StripState
from .verdict import Verdict

SLIVER = 1 / 64  # frames left to one of Blender's own transitions, which it deletes without any


@dataclass(frozen=True)
class BuiltClip:
    """What became of a link's strip. Placements here are in the object's space."""

    source: str  # a fingerprint of what the strip plays
    keys: int  # a quick one of its action, for the sidebar
    pin: str  # and one of its pin
    first: float  # the part that is played, in frames from the strip's start
    last: float
    start: float  # the scene frame of `first`
    placement: Placement
    edited: int = 0  # a quick fingerprint of its placed copy, if that has keys of the user's


@dataclass(frozen=True)
class BuiltSeam:
    inputs: str  # a fingerprint of all that it depends on
    ends: str  # and one of the two poses that it joins
    cut_end: float  # frames off the clip before it
    cut_start: float
    frames: int
    placement: Placement  # of the clip after it, from the one before
    classes: str
    take: int
    verdict: Verdict
    is_edited: bool = False


@dataclass(frozen=True)
class Study:
    """What all of a chain's clips together have shown of the rig."""

    carriers: Sequence[int]
    upright: int  # the number of the clip that stands best
    rig: str = ""  # a fingerprint of all that every seam depends on


@dataclass(frozen=True)
class Link:
    """One of the user's strips, and all that they have said about it."""

    strip: StripState  # as it is unjoined
    # For the seam that leads into it, in place of the chain's options of these names.
    seam_options: Mapping[str, Any] = field(default_factory=dict)
    # Frames that joining is to move it by, to stay in step with another actor.
    shift: float | None = None
    is_locked: bool = False  # whether the seam into it stays as it is
    clip: BuiltClip | None = None
    seam: BuiltSeam | None = None


@dataclass(frozen=True)
class Recipe:
    links: Sequence[Link]  # in order of time
    options: TransitionOptions
    study: Study | None = None

    def seam_into(self, link: Link) -> SeamOptions:
        return with_values(SeamOptions(**vars(self.options)), link.seam_options)


@dataclass(frozen=True)
class Change:
    """A strip as building left it: a link, a transition, or one that only made room."""

    track: str
    before: StripState | None  # None for a transition
    after: StripState
    link: Link | None = None

    @property
    def joined(self) -> bool:
        return bool(self.link or not self.before)

    @property
    def made(self) -> Action | None:
        """The action that was created for the strip, if one was."""
        kept = self.before and self.before.action == self.after.action
        return None if kept else self.after.action


@dataclass(frozen=True)
class InStep:
    """How the chain moved its clips in time, and what went along."""

    times: TimeMap = field(default_factory=TimeMap)
    starts: Mapping[str, Sequence[float]] = field(
        default_factory=dict
    )  # by strip: unjoined and joined
    partners: Sequence[str] = ()  # the names of other armatures

    def moved(self, frames: float) -> "InStep":
        return replace(self, times=self.times.moved(frames))

    def then(self, other: "InStep") -> "InStep":
        partners = [*dict.fromkeys([*self.partners, *other.partners])]
        return InStep(self.times.then(other.times), {**self.starts, **other.starts}, partners)


@dataclass(frozen=True)
class Chain:
    recipe: Recipe
    changes: Sequence[Change]
    posed: Sequence[tuple[str, int, float]]  # values of channels that nothing keyed before
    in_step: InStep = field(default_factory=InStep)
    setting: str = ""  # a fingerprint of what it depends on outside its clips

    @property
    def transitions(self) -> list[Change]:
        """In order of time."""
        return [change for change in self.changes if not change.before]


def save(obj: Object, chain: Chain, scale: float) -> None:
    """`scale` is the character's size, against a person's."""
    entry, links = stored.for_writing(obj).chains.add(), chain.recipe.links
    actions: list[Action | None] = []

    def encode(state: StripState | None) -> dict[str, Any] | None:
        if state and state.action not in actions:
            # The pointer also keeps a source action in the file while only its copy is played.
            pointer = entry.actions.add()
            pointer.name, pointer.action = str(len(actions)), state.action
            actions.append(state.action)
        return vars(state) | {"action": actions.index(state.action)} if state else None

    numbers = {id(link): n for n, link in enumerate(links)}
    content = {
        "options": plain_values(chain.recipe.options),
        "study": chain.recipe.study,
        "links": [vars(link) | {"strip": encode(link.strip)} for link in links],
        "changes": [
            {
                "track": change.track,
                "before": None if change.link else encode(change.before),
                "after": encode(change.after),
                "link": numbers[id(change.link)] if change.link else None,
            }
            for change in chain.changes
        ],
        "made": [actions.index(change.made) for change in chain.changes if change.made],
        "posed": chain.posed,
        "in_step": asdict(chain.in_step),
        "setting": chain.setting,
    }
    names = [change.after.name for change in chain.transitions]
    entry.name, entry.recipe = [*names, links[0].strip.name][0], json.dumps(content, default=vars)
    for name, link in zip(names, links[1:], strict=True):
        row, seam = entry.seams.add(), not_none(link.seam)
        row.name, row.classes, row.frames, row.scale = name, seam.classes, seam.frames, scale
        row.cuts = round(seam.cut_end), round(seam.cut_start)
        row.options = json.dumps(plain_values(chain.recipe.seam_into(link)))
        row.is_locked, row.is_edited = link.is_locked, seam.is_edited
        for figure, value in vars(seam.verdict).items():
            setattr(row, figure, -1.0 if value is None else value)


def load(obj: Object, entry: Any) -> Chain:
    def decode(state: dict[str, Any]) -> StripState:
        return StripState(**state | {"action": entry.actions[str(state["action"])].action})

    def change(track: str, before: Any, after: Any, link: int | None) -> Change:
        if link is None:
            return Change(track, before and decode(before), decode(after))
        return Change(track, links[link].strip, decode(after), links[link])

    with stored.chain_content(obj, entry) as content:
        links = [_link(**link | {"strip": decode(link["strip"])}) for link in content["links"]]
        study = content.get("study") and Study(**content["study"])
        recipe = Recipe(links, with_values(TransitionOptions(), content["options"]), study)
        for link in links:
            recipe.seam_into(link)  # so that damage shows here
        in_step = content.get("in_step", {"times": {}})
        in_step = InStep(**in_step | {"times": TimeMap(**in_step["times"])})
        changes = [change(**each) for each in content["changes"]]
        return Chain(recipe, changes, content["posed"], in_step, content.get("setting", ""))


def _link(clip: Any = None, seam: Any = None, **others: Any) -> Link:
    def placed(built: dict[str, Any]) -> Any:
        turn, (x, y, z) = built["placement"].values()
        return built | {"placement": Placement(turn, (x, y, z))}

    return Link(
        clip=clip and BuiltClip(**placed(clip)),
        seam=seam and BuiltSeam(**placed(seam) | {"verdict": Verdict(**seam["verdict"])}),
        **others,
    )


def source_actions(obj: Object) -> list[Action]:
    """The user's own actions behind the selected strips, each once. Transitions have none."""
    sources = {
        change.after.action: change.before.action if change.before else None
        for entry in stored.of(obj).chains
        for change in load(obj, entry).changes
    }
    actions = [sources.get(strip.action, strip.action) for _, strip in selected_strips(obj)]
    return [action for action in dict.fromkeys(actions) if action]


def rename_strip(obj: Object, old: str, new: str, transaction: Transaction) -> None:
    """In the records. One that plays another action is known only by its name."""
    for entry in stored.of(obj).chains:
        with stored.chain_content(obj, entry) as content:
            for after in (change["after"] for change in content["changes"]):
                after["name"] = new if after["name"] == old else after["name"]
            transaction.change(entry, "recipe", json.dumps(content))
