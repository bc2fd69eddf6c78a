"""Names that Blender will keep as they are."""

from collections.abc import Sequence

MAX_NAME_BYTES = 63


def unique_names(names: Sequence[str]) -> tuple[str, ...]:
    """Printable, short enough and distinct. The first bearer of a good name keeps it."""
    wanted = ["".join(filter(str.isprintable, name)) or "Joint" for name in names]
    reserved = set(wanted)
    taken: dict[str, None] = {}
    numbers: dict[str, int] = {}
    for name in wanted:
        stem = candidate = _shortened(name, MAX_NAME_BYTES)
        while candidate in taken or (candidate != name and candidate in reserved):
            numbers[stem] = numbers.get(stem, 0) + 1
            suffix = f".{numbers[stem]:03}"
            candidate = _shortened(name, MAX_NAME_BYTES - len(suffix)) + suffix
        taken[candidate] = None
    return tuple(taken)


def _shortened(name: str, size: int) -> str:
    return name.encode()[:size].decode(errors="ignore")
