"""Shortens an alert to the length that a service accepts."""

_GAP = "\n[cut to fit]\n"


def fitted(body: str, room: int) -> str:
    """Shorten `body` to at most `room` characters, and mark the cut.

    The last line says what to do, so it is kept if there is room. The cut is made at the end of a line where possible.
    """
    if len(body) <= room:
        return body
    rest, _, last = body.rpartition("\n")
    ending = _GAP + last if rest and len(_GAP + last) <= room // 2 else _GAP.rstrip()
    if len(ending) >= room:
        return body[: max(room, 0)]
    start = body[: room - len(ending)]
    whole_lines = start.rpartition("\n")[0]
    return (whole_lines if len(whole_lines) > len(start) // 2 else start) + ending
