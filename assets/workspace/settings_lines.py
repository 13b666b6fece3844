"""This module shows the line of a mistake in `hubmark.toml`, and the right form where it can find one."""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator

from assets.core.text import for_terminal

_HEADER = re.compile(r"\s*(\[\[?)([^=\]]+)\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*([\w."' -]+?)\s*=""")
_REPAIRS: tuple[tuple[str, str | Callable[[re.Match[str]], str], str], ...] = (
    (r"(?<![\d:])(\d{1,2}):(\d\d)(?![\d:])", lambda m: f"{m[1]:0>2}:{m[2]}:00", "A time needs its seconds"),
    (r"(?<![\d:])(\d:\d\d:\d\d)", r"0\1", "An hour needs two digits"),
    (r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", lambda m: f"{m[1]}-{m[2]:0>2}-{m[3]:0>2}", "A date has the form 2024-07-01"),
    (r"(?i)\b(true|false)\b", lambda m: m[1].lower(), "The words true and false need small letters"),
    (r"[\u2018\u2019\u201c\u201d]", '"', "Quotation marks must be straight"),
    (r'"([^"]*\\[^"]*)"', r"'\1'", "Text with a backslash needs single quotation marks"),
    (r"(= *-?\d+),(\d{1,2})\b", r"\1.\2", "A number needs a point as its decimal mark"),
    (r"^(\s*[\w-]+) *:", r"\1 =", "A key needs an equals sign"),
    (r"""(= *)(".*", *".*")$""", r"\1[\2]", "A list needs square brackets"),
    (r"""(= *)"?([A-Za-z][^"#]*?)"?\s*(#.*)?$""", r'\1"\2"', "Text needs a quotation mark at each end"),
    (r"^\s*(\[[^\]]+)$", r"\1]", "The name of a table needs a closing bracket"),
)
"""Each repair is a pattern, its replacement, and the rule that the line broke."""
_GENERAL_FORM = 'Write `key = value`, where a value is like "text", 12.5, true, 2024-07-01, 18:00:00 or ["a", "b"].'


def describe_syntax_error(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Say why a file is not valid TOML, with the line and, if a usual repair makes that line valid, its right form."""
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", str(error))  # Before Python 3.14, only the message has the line's number.
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    if _may_be_secret(text, number):
        return f"line {number} is not valid TOML: {error}. The line is not shown, because it may hold a secret URL."
    quoted = f"\n  Line {number}: {for_terminal(line)}\n  "
    if _is_valid(line):  # The line is wrong only where it is, as when a key is given twice.
        return f"{error}.{quoted}Give each key and each table only once, and close each list before the next key."
    for pattern, replacement, rule in _REPAIRS:
        if _is_valid(repaired := re.sub(pattern, replacement, line)):
            return f"line {number} is not valid TOML. {rule}.{quoted}Write: {for_terminal(repaired)}"
    return f"line {number} is not valid TOML: {error}.{quoted}{_GENERAL_FORM}"


def quote_key(text: str, key: str) -> str:
    """Show the line that sets a dotted key, or else the line of its table. Return no text if neither is there."""
    found = [(len(name), number) for number, name in _names(text) if f"{key}.".startswith(f"{name}.")]
    if not found:
        return ""
    _, number = max(found)
    if _may_be_secret(text, number):
        return f"\n  See line {number}."
    line = text.split("\n")[number - 1].strip()
    return f"\n  Line {number}: {for_terminal(line)}"


def _names(text: str) -> Iterator[tuple[int, str]]:
    """Yield the number of each line that opens a table or sets a key, with its dotted name as messages write it."""
    table, repeats = "", Counter[str]()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            table = _dotted(header[2])
            if header[1] == "[[":
                repeats[table] += 1
                table = f"{table}.{repeats[table] - 1}"
            yield number, table
        elif key := _KEY.match(line):
            yield number, f"{table}.{_dotted(key[1])}".removeprefix(".")


def _dotted(name: str) -> str:
    return ".".join(part.strip(" \"'") for part in name.split("."))


def _may_be_secret(text: str, number: int) -> bool:
    """Say whether a line has a URL, or is among the settings of alerts. Such a URL often holds a password."""
    names = [name for earlier, name in _names(text) if earlier <= number]
    line = text.split("\n")[number - 1]
    return bool(re.search(r"(?i):/|@|url", line)) or (bool(names) and names[-1].lower().startswith("alert"))


def _is_valid(line: str) -> bool:
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return False
    return True
