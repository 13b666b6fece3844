"""This module lists the commands by task, and lays out their help."""

import inspect
from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperGroup

from hubmark.cli import (
    auditing,
    backing_up,
    desk,
    explaining,
    loading,
    market_reports,
    publishing,
    reconciling,
    reviewing,
    rulings,
    serving,
    setting_up,
    ui,
    viewing,
)

Command = Callable[..., object]
_TASKS: dict[str, tuple[Command, ...]] = {
    "Try it": (serving.demo, setting_up.init, loading.calculate),
    "Publish each day": (desk.desk, loading.load, publishing.run, publishing.backfill, viewing.status),
    "Read the prices": (viewing.show, viewing.live, viewing.indices, explaining.explain),
    "Decide on held values": (reviewing.warnings, reviewing.review, reviewing.clear, reviewing.approve),
    "Make a ruling": rulings.COMMANDS,
    "Correct a mistake": (loading.retract, auditing.impact, publishing.restate),
    "Check the record": (auditing.log, auditing.verify, reconciling.reconcile),
    "Run the service": (ui.ui, serving.site, backing_up.backup, backing_up.restore),
    "Report on one market": (market_reports.participation,),
}


class GroupedByTask(TyperGroup):
    """This class lists the commands under a heading for each task, and never cuts their sentences short."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task in _TASKS:
            own = {name: one for name, one in self.commands.items() if getattr(one, "rich_help_panel", None) == task}
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), _first_paragraph(one.help)) for name, one in own.items()])


def add_commands(app: typer.Typer) -> None:
    for task, commands in _TASKS.items():
        for command in commands:
            # Without this setting, a negative VALUE such as -18.35 would be read as an option.
            settings = {"ignore_unknown_options": command in (rulings.determine, rulings.set_vwap)}
            app.command(help=_help_of(command), rich_help_panel=task, context_settings=settings)(command)
    fm = typer.Typer(no_args_is_help=True, help="Report on force majeure settlement.", rich_markup_mode=None)
    fm.command(help=_help_of(market_reports.statement))(market_reports.statement)
    app.add_typer(fm, name="fm", rich_help_panel="Report on one market")


def _help_of(command: Command) -> str:
    """Return a command's docstring, with a mark that keeps its example on one line, so that it can be pasted."""
    return (inspect.getdoc(command) or "").replace("\n\nExample:", "\n\n\b\nExample:")


def _first_paragraph(text: str | None) -> str:
    return " ".join((text or "").partition("\n\n")[0].split())
