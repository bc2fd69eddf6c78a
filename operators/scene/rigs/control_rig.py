"""A control rig as a plain Skeleton, so that core need not know the difference."""

from collections import Counter

import numpy as np

from ....core import quat, vector
from ....core.arrays import Floats, Indices, Mask, Vectors
from ....core.clip import Clip
from ....core.placement import Placement, place
from ....core.rigs.assignment import Assigner, Assignment, Control
from ....core.rigs.matrices import ScaledPose, decompose
from ....core.rigs.probing import Probes
from ....core.rigs.solver import Solver
from ....core.rigs.table import LOCATION, ROTATION, SCALE, WIDTH
from ....core.skeleton import RIDER, Pose, Skeleton
from ...common.transaction import Transaction
from ..actions.channels import Channels
from ..playing.stand_in import StandIn
from .body import Body
from .dials import Dials
from .rig import Rig

MOST_MISS = 0.04  # of a leg's length: how far a hip or an ankle may be out, on average
SHOULDER_SLACK = 3  # times that, along an animal's back, which has fewer controls than bones


class ControlRig(Rig):
    """Its skeleton is the body, with two kinds of riders on the joints.

    One kind is where a control is, so that moving a joint says where its control should go. The
    other holds channels that are only passed along, such as a foot roll or the face.
    """

    is_solved = True

    def __init__(
        self,
        channels: Channels,
        samples: Floats,
        animated: Mask,
        body: Body,
        transaction: Transaction,
        arms: bool,
    ) -> None:
        super().__init__(channels, transaction.scene, channels.unscaled(samples[0]), animated)
        self.detected, wiring, whole = body.detected, body.wiring, self.skeleton
        table = channels.by_joint(animated)
        keyed = [n for n in np.flatnonzero(table[:, : SCALE.start].any(1)).tolist() if n]
        needed = wiring.upstream([*body.bones[1:].tolist(), *keyed])
        self._freedoms = {bone: wiring.freedom(bone) for bone in needed}
        self._stand_in = StandIn(channels, transaction)
        self._stand_in.keep_rigging_of({wiring.bones[bone].name for bone in needed})
        self._stand_in.object.matrix_basis = channels.object.matrix_world
        self._posing = channels.existing(channels.of_joints(needed) | channels.switches)

        self._dials = Dials(channels, body, self._evaluate)
        samples = samples.copy()
        samples[:, self._dials.properties] = self._dials.resting_properties(samples[0])
        neutrals, found = _neutrals(channels, samples), Assignment()
        probes = [self._probe(body, row) for row in neutrals]
        for probe in probes:
            Assigner(probe, body.anatomy, body.bones.tolist()).assign(found)
        body.require_driven(found, arms=arms)
        rolls = [*filter(None, self._dials.foot_rolls(found, probes[0], neutrals[0]))]
        dials = [roll.dial.bone for roll in rolls]
        body.add_followers(found, [n for n in keyed if n not in dials], probes[0])
        self._body, controls, ik_limbs = body.without_idle(found)
        controls.sort(key=lambda control: (control.joint, wiring.bones[control.bone].name))
        bones = self._body.bones.tolist()
        self._solver = Solver(
            self._evaluate,
            channels,
            self._freedoms,
            probes,
            bones,
            wiring.parents,
            controls,
            ik_limbs,
            rolls,
        )
        self._solved = [(c.joint, c.bone, LOCATION) for c in controls if c.moves]
        self._solved += [(c.joint, c.bone, ROTATION) for c in controls if c.turns]
        self._solved += [
            (r.joints[0], n, ROTATION) for r in ik_limbs for n in (r.swivel, r.seed) if n
        ]
        self._rolled = np.isin(np.arange(len(channels)), [roll.dial.column for roll in rolls])

        # A switch leaves one set of controls anywhere at all, so both are put on the joints.
        hierarchy = self._body.anatomy.skeleton
        turned = Counter(c.joint for c in controls if c.turns)
        switched = [r.joints[0] for r in ik_limbs if turned[r.joints[0]]]
        below = {joint for root in switched for joint in hierarchy.subtree(root)}
        below -= set(self._body.anatomy.fingers)
        self._snapped = [n for n, c in enumerate(controls, len(bones)) if c.joint in below]

        passed = np.array([table[:, part].any(1) for part in (LOCATION, ROTATION)]).T
        for control in controls:
            passed[control.bone] &= (not control.moves, not control.turns)
        ordered = sorted((n for n in keyed if passed[n].any()), key=whole.names.__getitem__)
        self._passed, self._passes = np.array(ordered, int), passed[ordered]
        hosts = [self._body.nearest_joint(whole.rest.positions[n]) for n in ordered]
        self._build_skeleton(whole, controls, hosts, neutrals[0], probes[0].pose)

    def clip(self, values: Floats) -> Clip:
        return self._clip(values, self._solver.evaluate(values))

    def values(self, clip: Clip, start: Floats) -> Floats:
        values = self._joint_values(clip, start, np.zeros(1, int))
        now = self._solver.evaluate(start[None])
        self._unpack_passed(clip, values, start)
        self._solve(values, clip, now[np.zeros(len(clip), int)], start)
        return values

    def placed(
        self, values: Floats, placement: Placement, carriers: Indices
    ) -> tuple[Floats, Mask]:
        now = self._solver.evaluate(values)
        clip = place(self._clip(values, now), placement, carriers)
        new = values.copy()
        if 0 in carriers:
            new[:, :WIDTH] = self._joint_values(clip, values[0], np.zeros(1, int))[:, :WIDTH]
        else:
            self._solve(new, clip, now, values[0])
        return new, self.changed(new, values)

    def columns_to_place(self, carriers: Indices) -> Mask:
        return self._posing | self.channels.of_object

    def columns_above(self, joints: Indices) -> Mask:
        is_bone = (joints > 0) & (joints < len(self._body.bones))  # neither the object nor a rider
        bones = self._body.bones[joints[is_bone]].tolist()
        above = self.channels.of_joints(self._body.wiring.upstream(bones)) | self.channels.of_object
        above[self._dials.properties_above(bones)] = True
        return above

    def bones_of(self, joints: Indices) -> Indices:
        bones: Indices = self._body.bones[joints]
        return bones

    def skin_joints(self) -> dict[str, int]:
        deform, joints = self._body.deform, super().skin_joints()
        for name, parent in zip(deform.names[1:], deform.parents[1:], strict=True):
            joints.setdefault(name, joints[deform.names[parent]])
        return joints

    def binds(self) -> Floats:
        riders = np.zeros(len(self.skeleton) - len(self._body.bones), int)
        return np.asarray(super().binds()[np.append(self._body.bones, riders)])

    def posing_columns(self, turned: Indices, moved: Indices) -> Mask:
        columns = np.zeros(len(self.channels), bool)
        for joint, bone, part in self._solved:
            self.channels.by_joint(columns)[bone, part] |= joint in turned
        return self.channels.with_whole_rotations(columns | self._rolled)

    def _evaluate(self, values: Floats, bones: Indices) -> ScaledPose:
        frames = np.arange(len(values)) + 1.0
        self._stand_in.play_values(frames, values, self._posing)
        matrices = self._stand_in.own_matrices(frames, bones)
        matrices[:, bones == 0] = np.eye(4)  # the object
        return decompose(matrices)

    def _probe(self, body: Body, neutral: Floats) -> Probes:
        heads, anatomy = self.skeleton.rest.positions, body.anatomy
        body.bend_straight_limbs(neutral, self.channels)
        candidates = sorted(body.wiring.upstream(body.bones[1:].tolist()))
        roots = heads[body.bones[[limb[0] for limb in anatomy.limbs]]]
        gaps = vector.length(heads[candidates][:, None] - roots).min(1)
        twisted = [n for n, gap in zip(candidates, gaps, strict=True) if gap < 0.01 * anatomy.size]
        size = anatomy.size / float(self._metres(neutral[None]).mean())
        hips = body.bones[anatomy.hips]
        return Probes(
            self._evaluate, self.channels, self._freedoms, neutral, candidates, twisted, hips, size
        )

    def _metres(self, values: Floats) -> Vectors:
        """(frames, 1, 3): to a unit of the armature."""
        return self.place.sizes(values)[:, None]

    def _build_skeleton(
        self,
        whole: Skeleton,
        controls: list[Control],
        hosts: list[int],
        neutral: Floats,
        pose: ScaledPose,
    ) -> None:
        """It rests as the rig does with every control cleared."""
        body = self._body.anatomy.skeleton
        bones = np.concatenate([self._solver.bones, self._passed])
        names = (*body.names, *(RIDER + whole.names[bone] for bone in bones[len(body) :]))
        parents = np.array([*body.parents, *(control.joint for control in controls), *hosts])
        self._unit = self._metres(neutral[None])[0]
        rest = Pose(pose.rotations[bones], pose.positions[bones] * self._unit)
        tails = whole.tails[bones] * pose.sizes[bones, None]
        tails[len(body) :] = 0
        movable = np.arange(len(bones)) >= len(body)
        hips = self._body.anatomy.hips
        movable[[0, *(c.joint for c in controls if c.steers and c.joint <= hips)]] = True
        self.skeleton = skeleton = Skeleton.resting_at(rest, names, parents, tails, movable)
        skeleton.rest_rotations[0] = whole.rest_rotations[0]
        skeleton.rest_translations[0] = whole.rest_translations[0]

    def _clip(self, values: Floats, now: ScaledPose) -> Clip:
        skeleton, count = self.skeleton, len(self._solver.bones)
        rotations = quat.identity(len(values), len(skeleton))
        positions = np.zeros((len(values), len(skeleton), 3))
        rotations[:, :count] = now.rotations[:, :count]
        positions[:, :count] = now.positions[:, :count] * self._metres(values)
        rotations, translations = skeleton.localize(Pose(rotations, positions))
        rotations[:, self._snapped] = skeleton.rest_rotations[self._snapped]
        translations[:, self._snapped] = skeleton.rest_translations[self._snapped]

        rest = skeleton.rest_rotations[count:]
        turns = np.where(
            self._passes[:, 1:], self.channels.turns(values, self._passed), quat.IDENTITY
        )
        shifts = self.channels.locations(values)[:, self._passed] * self._passes[:, :1] * self._unit
        rotations[:, count:] = quat.mul(rest, turns)
        translations[:, count:] = skeleton.rest_translations[count:] + quat.rotate(rest, shifts)
        rotations[:, 0], translations[:, 0] = self.place.transform(values)
        extras = values[:, self._extras] if len(self._extras) else None
        return Clip(skeleton, self.fps, rotations, translations, extras)

    def _unpack_passed(self, clip: Clip, values: Floats, start: Floats) -> None:
        skeleton, count = self.skeleton, len(self._solver.bones)
        undo, (moves, turns) = quat.inverse(skeleton.rest_rotations[count:]), self._passes.T
        shifts = quat.rotate(
            undo, clip.translations[:, count:] - skeleton.rest_translations[count:]
        )
        self.channels.locations(values)[:, self._passed[moves]] = shifts[:, moves] / self._unit
        own = quat.mul(undo, clip.rotations[:, count:])
        self.channels.set_turns(values, self._passed[turns], own[:, turns], start)

    def _solve(self, values: Floats, clip: Clip, now: ScaledPose, start: Floats) -> None:
        rotations, translations = clip.rotations.copy(), clip.translations.copy()
        rotations[:, 0], translations[:, 0] = quat.IDENTITY, 0
        world, count = self.skeleton.pose(rotations, translations), len(self._solver.bones)
        metres = self._metres(values)
        wanted = Pose(world.rotations[:, :count], world.positions[:, :count] / metres)
        misses = vector.length(self._solver.solve(values, wanted, now, start) * metres).mean(0)
        anatomy = self._body.anatomy
        for leg in anatomy.legs:
            for joint, culprit in ((leg.thigh, anatomy.hips), (leg.foot, leg.shin)):
                slack = SHOULDER_SLACK if anatomy.is_animal and joint == leg.thigh else 1
                if misses[joint] > slack * MOST_MISS * anatomy.size:
                    raise self._body.refusal(culprit)


def _neutrals(channels: Channels, samples: Floats) -> list[Floats]:
    """The rest pose, under each setting of the switches that the samples show."""
    neutral, first = channels.at_rest(samples[0]), len(channels.modes) * WIDTH
    switches = samples[:, first:]
    settings = dict.fromkeys(map(tuple, (switches[0], switches.min(0), switches.max(0))))
    return [np.concatenate([neutral[:first], setting]) for setting in settings]
