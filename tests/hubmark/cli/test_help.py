"""What `--help` and `status` tell a newcomer."""

import re
import shlex

import typer

from hubmark.cli import app
from tests.admin import trade

GROUP = typer.main.get_command(app)
COMMANDS = {name: command for name, command in GROUP.commands.items() if name != "fm"}
COMMANDS["fm statement"] = GROUP.commands["fm"].commands["statement"]


def test_every_command_is_listed_with_a_whole_sentence(admin):
    listed = {line.split()[0]: line for line in admin.hubmark("--help").out.splitlines() if line.startswith("  ")}
    assert [name for name in GROUP.commands if not listed[name].endswith(".") or "..." in listed[name]] == []


def test_every_command_has_an_example_that_its_own_parser_accepts(admin):
    for name, command in COMMANDS.items():
        lines = admin.hubmark(*name.split(), "--help").out.splitlines()
        [example] = [line.strip() for line in lines if "Example:" in line]
        before, found, arguments = re.sub(r"--home \S+ ", "", example).partition(f" {name}")
        assert (before.startswith("Example: hubmark"), found) == (True, f" {name}")
        command.make_context(name, shlex.split(arguments))


def test_status_begins_with_what_needs_a_person(admin):
    admin.configure('[review]\nhold = "always"')
    admin.load([trade(1, "2024-06-03 10:00", "2024-06-03", 1, 14)])
    admin.run()
    assert admin.api.status()["state"].to_list() == ["held", "covered"]
