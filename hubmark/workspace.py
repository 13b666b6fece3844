"""This module defines `hubmark.Workspace`."""

import html
import threading
from typing import TYPE_CHECKING

from hubmark.api.all_commands import AllCommands
from hubmark.api.base import raises_refusals

if TYPE_CHECKING:
    from hubmark.desk.server import RunningDesk


class Workspace(AllCommands):
    """A workspace is a folder with the settings and each market's record.

    Each command is a method of the same name. The options `--from` and `--to` are the arguments `first` and `last`.

    The methods print nothing. They return rows as a `Report`, which is a Polars frame with the command's `messages`.
    They raise `Refusal` where the command line exits with code 2.
    """

    @raises_refusals
    def desk(self, *, port: int | None = None, no_browser: bool = False) -> "RunningDesk":
        """Start the desk on 127.0.0.1, and open it in a browser. Return at once, while a thread serves the desk.

        The result has the `link` that signs in, and the method `stop`. It can also be used in a `with` statement.
        """
        import webbrowser

        from hubmark.desk.server import RunningDesk  # No other command needs a web server.

        running = RunningDesk(self._open(), port)
        if not no_browser:  # A browser in the terminal would block, so it gets a thread of its own.
            threading.Thread(target=webbrowser.open, args=(running.link,), daemon=True).start()
        return running

    def __repr__(self) -> str:
        return f"Workspace({str(self.home)!r})"

    def _repr_html_(self) -> str:
        markets = ", ".join(ledger.market for ledger in self._open().ledgers()) or "nothing loaded yet"
        return f"<p>hubmark workspace <code>{html.escape(str(self.home))}</code>: {html.escape(markets)}</p>"
