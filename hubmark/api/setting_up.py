"""This module has the `init` method."""

from pathlib import Path

import polars as pl

from assets.core.commands import command_line, command_words
from assets.core.messages import warnings
from assets.workspace.setting_up import MarketOptions, set_up
from hubmark.api.arguments import FilePath
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.report import Report

_ADDED = {"table": pl.String, "file": pl.String}


class SettingUp(Commands):
    @raises_refusals
    def init(
        self,
        market: str,
        file: FilePath | None = None,
        *,
        timezone: str | None = None,
        calendar: str | None = None,
        unit: str | None = None,
    ) -> Report:
        """Write the settings for a market, or add to them. Settings that exist are never changed.

        A new market gets a layout that is guessed from `file`, and a daily index. The report lists the tables that were
        added. Its warnings name the guesses to check.
        """
        home, name = self._open(), market.strip().lower()
        self._progress("Reading the file", 0, 0)
        added = set_up(home, name, None if file is None else Path(file), MarketOptions(timezone, calendar, unit))
        did = (
            f"{'Added to' if added.before else 'Wrote'} {home.settings_file}: {', '.join(added.tables)}."
            if added.tables
            else f"{home.settings_file} already has all that {name} needs, so nothing was added."
        )
        steps = (command_words("load", name, str(file or "FILE")), command_words("run", name))
        said = [
            did,
            *added.remarks,
            *warnings(added.doubts),
            f"{'Correct the settings as these warnings say. Then' if added.doubts else 'Next,'} load and publish:",
            *(f"  {command_line(home.path, step)}" for step in steps),
            "Or do that in your browser:",
            f"  {command_line(home.path, ['desk'])}",
        ]
        return Report._from_rows(
            _ADDED, ({"table": one, "file": str(home.settings_file)} for one in added.tables), said
        )
