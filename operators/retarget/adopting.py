"""Actions of the same skeleton in another rest pose or proportions, retargeted without asking."""

from collections.abc import Sequence

from bpy.types import Action, Object

from ..common.transaction import Transaction
from ..common.wording import first_few
from ..scene.actions.owners import other_owner
from ..scene.playing.reader import Reader
from ..scene.rigs.roles import anatomy_of
from .retargeter import Retargeter


def adopted(obj: Object, actions: Sequence[Action], transaction: Transaction) -> list[Action]:
    """Each as `obj` can play it: itself, or a result that replaces any earlier one."""
    by_owner: dict[Object, list[Action]] = {}
    for action in actions:
        if owner := other_owner(obj, action):
            by_owner.setdefault(owner, []).append(action)

    def is_biped(rig: Object) -> bool:
        return anatomy_of(rig, *Reader(rig, (), transaction).detect_roles()).is_biped

    if not (owners := [owner for owner in by_owner if is_biped(owner) and is_biped(obj)]):
        return list(actions)
    retargeter, results = Retargeter(obj, transaction), dict(zip(actions, actions, strict=True))
    for owner in owners:
        made = retargeter.renew(owner, by_owner[owner])
        results |= {old: new.action for old, new in zip(by_owner[owner], made, strict=True)}
    names = first_few([f'"{owner.name}"' for owner in owners], 3)
    transaction.notes.append(f"retargeted from {names}, whose rest pose or proportions differ")
    return [results[action] for action in actions]
