"""Stored data of earlier formats, as the present one has it.

It is converted whenever it is read, so that linked and appended data needs no handler.
"""

from typing import Any


def upgraded_chain(old: Any) -> dict[str, Any]:
    """Format 1 kept only what joining had changed. The options become the defaults."""
    links: list[Any] = []
    changes, made = [], []
    for strip in old["strips"]:
        track, before, after = strip["track"], strip["before"], strip["after"]
        is_link = bool(strip["joined"] and before)
        change = (
            {"before": None, "link": len(links)} if is_link else {"before": before, "link": None}
        )
        changes.append({"track": track, "after": after, **change})
        if is_link:
            links.append({"strip": before, "seam_options": {}})
        if not before or before["action"] != after["action"]:
            made.append(after["action"])
    return {"options": {}, "links": links, "changes": changes, "made": made, "posed": old["posed"]}
