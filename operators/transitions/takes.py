"""A character's clips as core joins them: with its bulk, and its library to draw on."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property

import numpy as np
from bpy.types import Action

from ...core import body
from ...core.anatomy import detect
from ...core.clip import Clip
from ...core.contact.build import Build
from ...core.contact.capsules import Capsules
from ...core.errors import MotionsmithError
from ...core.locomotion import Gaits, build_library, find_gaits
from ...core.locomotion.walker import LibraryWalker
from ...core.placement import carried_alike, find_carriers
from ...core.retarget import retarget
from ...core.samples import sample_clip
from ...core.stations import Walker
from ...core.transition import Take, analyse
from ..scene import stored
from ..scene.actions.finding import animation_for
from ..scene.actions.keys import SAME_FRAME, require_length
from ..scene.library import ClipLibrary, actions_in_style
from ..scene.playing.reader import Reader
from .recipe import Study

_STUDIED_FRAMES = 120  # of the most upright clip, to see how the joints are meant
# The library mirrors these for the other side.
_SAMPLE_GAITS = (
    "idle",
    "slow walk",
    "walk",
    "run",
    "backward walk",
    "walk left",
    "run left",
    "turn left",
    "side step left",
)


class Takes:
    def __init__(
        self,
        reader: Reader,
        clips: Sequence[Clip],
        on_object: bool = True,
        known: Study | None = None,
    ) -> None:
        """`clips` are those to join, and `on_object` is as in `find_carriers`.

        If they are `known`, most of them need not be looked at.
        """
        self._reader, self._clips = reader, clips
        self.anatomy = anatomy = reader.anatomy(clips=clips)
        if known is None:
            heights = [self._uprightness(clip) for clip in clips] if anatomy.is_biped else [0.0]
            known = Study(
                find_carriers(clips, anatomy, on_object).tolist(), int(np.argmax(heights))
            )
        self.study, self.carriers = known, np.array(known.carriers)
        self.library, self.walker = cache(self._read_library), cache(self._make_walker)
        self.capsules = None
        if len(anatomy.legs) == len(anatomy.arms) == 2:
            self.capsules = Capsules.of(self._build)

    def of(self, clip: Clip, action: Action) -> Take:
        return analyse(clip, self.anatomy, stored.chosen_class(action), self.capsules)

    @cached_property
    def _build(self) -> Build:
        shown = self._clips[self.study.upright][:_STUDIED_FRAMES]
        return Build(self.anatomy, shown, self._reader.skin(self._reader.rig))

    def _make_walker(self) -> Walker:
        reader, skeleton = self._reader, self.anatomy.skeleton
        entries = [e for e in stored.of(reader.object).clips if e.action and (e.cycles or e.stands)]
        if any(entry.cycles for entry in entries):
            actions = [entry.action for entry in entries]
            clips = ClipLibrary(reader.object, actions, reader.transaction)
            styled = actions_in_style(reader.object)
            is_alike = clips.anatomy.skeleton.names == skeleton.names
            gaits = [
                clips.gaits(each)
                if is_alike
                else find_gaits(self._read(each), self.anatomy, each.name, True)
                for each in actions
                if each in styled
            ]
        elif self.anatomy.is_animal:
            raise MotionsmithError(
                f'"{reader.object.name}" has to walk there: add a walk to its library'
            )
        else:
            reader.transaction.notes.append("the library has no walk, so the sample's was used")
            gaits = [self._sample_gaits(name) for name in _SAMPLE_GAITS]
        return LibraryWalker(build_library(gaits, self.anatomy), reader.rig.fps)

    def _sample_gaits(self, name: str) -> Gaits:
        clip = sample_clip(name, self._reader.rig.fps)
        return find_gaits(
            retarget(Build(detect(clip.skeleton), clip), self._build)[0], self.anatomy, name, True
        )

    def _read(self, action: Action) -> Clip:
        animation = animation_for(self._reader.object, action)
        first, last = animation.frame_range
        require_length(last - first)
        return self._reader.rig.clip(
            self._reader.values(animation, np.arange(first, last + SAME_FRAME))
        )

    def _uprightness(self, clip: Clip) -> float:
        legs = body.legs_of(clip[:: len(clip) // 3 + 1], self.anatomy)
        lowest = legs.positions[:, self.anatomy.feet, 2].min(1)
        return float((body.pelvis(legs, self.anatomy)[:, 2] - lowest).mean())

    def _read_library(self) -> Mapping[str, Take]:
        reader, takes = self._reader, {}
        for action in (e.action for e in stored.of(reader.object).clips if e.leads and e.action):
            try:
                clip = self._read(action)
            except MotionsmithError as error:  # the seam can do without it
                reader.transaction.notes.append(f'could not borrow from "{action.name}": {error}')
                continue
            takes[action.name] = self.of(carried_alike(clip, self._clips[0], self.carriers), action)
        return takes
