"""This module defines `hubmark.Workspace`."""

import html

from hubmark.api.all_commands import AllCommands


class Workspace(AllCommands):
    """A workspace is a folder with the settings and each market's record.

    Each command is a method of the same name. The options `--from` and `--to` are the arguments `first` and `last`.

    The methods print nothing. They return rows as a `Report`, which is a Polars frame with the command's `messages`.
    They raise `Refusal` where the command line exits with code 2.
    """

    def __repr__(self) -> str:
        return f"Workspace({str(self.home)!r})"

    def _repr_html_(self) -> str:
        markets = ", ".join(ledger.market for ledger in self._open().ledgers()) or "nothing loaded yet"
        return f"<p>hubmark workspace <code>{html.escape(str(self.home))}</code>: {html.escape(markets)}</p>"
