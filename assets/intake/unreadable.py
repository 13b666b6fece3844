"""These errors describe an unreadable cell or file. `name_file_in_errors` adds the file's name to them later."""

from collections.abc import Iterator
from contextlib import contextmanager

from assets.core.refusals import Refusal

_LONGEST_DETAIL = 200


class UnreadableCell(Exception):
    """A cell cannot be read. The message says what was expected."""


class UnreadableFile(Refusal):
    """The whole file cannot be read. The message gives the cause, and the line if it is known."""

    def __init__(self, cause: str, line: int | None = None, counted_in: str = "line") -> None:
        super().__init__(cause if line is None else f"{counted_in} {line}: {cause}")
        self.cause, self.line = cause, line


class NoLayoutFits(UnreadableFile):
    """The file has a header, but no layout has its headings."""


class UnknownEncoding(UnreadableFile):
    """The file's encoding is none of those that can be detected."""


@contextmanager
def name_file_in_errors(name: str) -> Iterator[None]:
    """Turn an `UnreadableFile` or an `OSError` into a `Refusal` that starts with the file's name."""
    try:
        yield
    except UnreadableFile as fault:
        raise Refusal(f"{name}{':' if fault.line is None else ','} {fault}") from fault
    except OSError as error:
        raise Refusal(f"{name}: could not be read: {error.strerror or error}") from error


@contextmanager
def refuse_if_damaged(what: str) -> Iterator[None]:
    """Report a failure inside a library's decoder as a damaged file. `what` names the format.

    A decoder that is given damaged bytes may raise any exception, or a Rust panic.
    """
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        detail = str(error).partition("\n")[0][:_LONGEST_DETAIL] or type(error).__name__
        raise UnreadableFile(f"the {what} is damaged or cut short ({detail})") from error
