"""What can be wrong with a cell or a file, before the file's name is put to it."""

from collections.abc import Iterator
from contextlib import contextmanager

from assets.core.refusals import Refusal

_LONGEST_DETAIL = 200


class UnreadableCell(Exception):
    """A cell that cannot be read. The message says what was expected."""


class UnreadableFile(Refusal):
    """Something that stops the whole file from being read."""

    def __init__(self, cause: str, line: int | None = None, counted_in: str = "line") -> None:
        super().__init__(cause if line is None else f"{counted_in} {line}: {cause}")
        self.line = line


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Puts the file's name to whatever stops it from being read."""
    try:
        yield
    except UnreadableFile as fault:
        raise Refusal(f"{name}{':' if fault.line is None else ','} {fault}") from fault
    except OSError as error:
        raise Refusal(f"{name}: could not be read: {error.strerror or error}") from error


@contextmanager
def opening(what: str) -> Iterator[None]:
    """Around a library's decoder, which may meet damaged bytes with any exception, or with a Rust panic."""
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        detail = str(error).partition("\n")[0][:_LONGEST_DETAIL] or type(error).__name__
        raise UnreadableFile(f"the {what} is damaged or cut short ({detail})") from error
