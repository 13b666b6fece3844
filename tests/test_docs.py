"""The manual's examples work as written, its links resolve, and its reference agrees with the code."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from collections import defaultdict
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import get_args, get_origin

import pytest
import typer
from pydantic import BaseModel

from assets.checks.registry import CHECKS
from assets.workspace.settings import Settings, read_settings
from hubmark.cli import app
from tests.admin import ROOT, Admin

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMON_FLAGS = {"--format", "--output"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def blocks(page, *languages):
    return [(language, text) for language, text in FENCED.findall((ROOT / page).read_text()) if language in languages]


def prose(page):
    return FENCED.sub("", (ROOT / page).read_text())


def tables(page):
    """Yield each table as its first heading and its rows of cells."""
    for table in re.findall(r"(?:^\|.*\n)+", prose(page), re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
        yield header[0], rows


def rows_under(page, heading):
    return [row for first, rows in tables(page) if first == heading for row in rows]


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def shell(script, folder):
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, f"{script}\n{done.stdout}"
    return done.stdout


def follow(page, folder, as_tested=str):
    """Run each `sh` block. Every line of a `text` block must be in the output of the one before.

    A command must succeed, unless its comment says that it exits with code 1. Then it must do that.
    """
    outputs = []
    for language, text in blocks(page, "sh", "text"):
        if language == "sh":
            script = re.sub(r"(?m)^(.*)# exits with code 1.*$", r"code=0; \1 || code=$?; test $code = 1", text)
            outputs.append(shell(as_tested(script), folder))
        else:
            assert set(text.splitlines()) <= set(outputs[-1].splitlines()), outputs[-1]
    return outputs


@pytest.fixture(autouse=True)
def _hubmark_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.slow
def test_the_readmes_commands_and_then_the_queries_and_the_backup_on_its_demo(tmp_path, monkeypatch, capsys):
    def without_installing(script):
        """This environment is the one that `make` installs, and these are the tests that it runs."""
        demo = f"make --silent --file '{ROOT}/Makefile' --assume-old=install BIN='{Path(sys.executable).parent}' demo"
        return script.replace("make demo", demo).replace("make test", "").replace(". .venv/bin/activate", "")

    demo, looking_around, *_ = follow("README.md", tmp_path, without_installing)
    assert "Withheld" not in demo
    assert "hubmark-demo/site/index.html" in demo
    front_page = (tmp_path / "hubmark-demo" / "site" / "index.html").read_text()
    for index in ("FRMI", "AMP", "ECQI", "GSH-WAL", "NGX-7A", "TMX-WCS-1B", "RRO-FLAT"):
        assert (index in demo, index in front_page) == (True, True)
    assert "price keyed ten times too high" in looking_around

    monkeypatch.chdir(tmp_path)
    [(_, python)] = blocks("docs/reference/sql-tables.md", "python")
    exec(python, {})
    assert "2026-06-30" in capsys.readouterr().out

    admin = Admin(tmp_path)
    (tmp_path / "hubmark-demo").rename(admin.home)
    restated, left_out = (admin.sql(queries) for _, queries in blocks("docs/reference/sql-tables.md", "sql"))
    assert {row[-1] for row in restated} == {"a trade was cancelled after its values were published"}
    assert "excluded: price keyed ten times too high" in [row[-1] for row in left_out]

    (tmp_path / "backup").mkdir()
    back_up, restore = (text for _, text in blocks("docs/how-to/back-up-and-verify.md", "sh") if "/backup" in text)
    here = {"/var/lib/hubmark": f"'{admin.home}'", "/backup": f"{tmp_path}/backup"}
    moved = [re.sub("|".join(here), lambda path: here[path[0]], script) for script in (back_up, restore)]
    shell(moved[0], tmp_path)
    heads = shell(moved[1], tmp_path)
    assert (heads.count("no faults"), looking_around.splitlines()[-1] in heads.splitlines()) == (3, True)

    [(_, python)] = blocks("README.md", "python")
    exec(python, names := {})
    assert names["prices"]["value"].to_list() == [Decimal("31.1667"), Decimal("31.6")]


@pytest.mark.slow
def test_the_tutorial_and_the_guides_that_use_its_market(tmp_path, monkeypatch):
    assert "no faults" in follow("docs/tutorial.md", tmp_path)[-1]
    assert '"restatement"' in (tmp_path / "hubmark-data" / "site" / "notices.json").read_text()

    monkeypatch.chdir(tmp_path)
    exec("\n".join(text for _, text in blocks("docs/how-to/work-from-python.md", "python")), names := {})
    assert (names["prices"]["value"][0], names["values"]["value"][0]) == (Decimal("31.4"), Decimal("31.25"))

    (_, export), (_, layout) = blocks("docs/how-to/read-a-refused-file.md", "csv", "toml")
    (tmp_path / "export.csv").write_text(export)
    settings = tmp_path / "hubmark-data" / "hubmark.toml"
    settings.write_text(settings.read_text() + layout)
    [loaded] = follow("docs/how-to/read-a-refused-file.md", tmp_path)
    assert re.search(r"A2 +2024-06-03 12:40:00 +Day .* void", loaded), loaded


@pytest.mark.slow
def test_the_way_back_from_each_mistake(admin, monkeypatch):
    """In this process, but for the lines that make files: it has many commands."""
    monkeypatch.chdir(admin.folder)
    said = []
    for language, text in blocks("docs/how-to/undo-a-mistake.md", "sh", "text"):
        if language == "text":
            assert set(text.splitlines()) <= set(said), said
            continue
        said = []
        for is_hubmark, lines in groupby(text.splitlines(), lambda line: line.startswith("hubmark ")):
            if not is_hubmark:
                shell("\n".join(lines), admin.folder)
            for result in (admin.hubmark(*shlex.split(line)[1:]) for line in lines):
                assert result.code == 0, result.err
                said += (result.out + result.err).splitlines()
    assert [(row["index"], row["value"]) for row in admin.standing() if row["date"] >= "2024-06-03"] == [
        ("FR-DAILY", "14.0000"),
        ("FRMI", "14.0000"),
    ]


@pytest.mark.slow
def test_the_python_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(text for _, text in blocks("docs/reference/python.md", "python")), {})
    assert ("14.3500" in (out := capsys.readouterr().out), "would have restated 2 values" in out) == (True, True)


def test_the_pages_for_contributors_name_modules_that_exist():
    text = "".join(map(prose, (ROOT / "docs" / "contributing").glob("*.md")))
    named = set(re.findall(r"`([\w/]+\.(?:py|sql))`", text))
    there = [
        path.as_posix()
        for top in ("assets", "hubmark", "pipelines", "sql", "tests")
        for path in (ROOT / top).rglob("*")
    ]
    assert len(named) > 20
    assert {name for name in named if not any(path.endswith(f"/{name}") for path in there)} == set()


@each_page
def test_a_pages_settings_are_sound(page, tmp_path):
    for _, text in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(text)
        read_settings(tmp_path / "example.toml")


def links(page):
    """Yield the file and the anchor of each link or picture that leads into this repository."""
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_a_pages_links_anchors_and_pictures_resolve(page):
    assert [
        (target, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []


def test_the_index_lists_every_page_and_some_page_shows_every_picture():
    index = ROOT / "docs" / "README.md"
    assert set(PAGES) - {target for target, _ in links(index)} == {ROOT / "README.md", index}
    assert set((ROOT / "docs" / "images").iterdir()) <= {target for page in PAGES for target, _ in links(page)}


def source_of(*folders):
    files = (path for folder in folders for path in (ROOT / folder).rglob("*"))
    return "\n".join(path.read_text() for path in files if path.suffix in (".py", ".toml", ".html", ".sql"))


def test_the_code_and_the_examples_name_pages_that_exist():
    named = set(re.findall(r"docs/[\w/-]+\.md", source_of("assets", "benchmarks", "examples", "hubmark", "pipelines")))
    assert named
    assert {name for name in named if not (ROOT / name).exists()} == set()


def commands_in_the_code(group=None, prefix=""):
    found = {}
    for name, command in (group or typer.main.get_command(app)).commands.items():
        is_group = hasattr(command, "commands")
        found |= commands_in_the_code(command, f"{name} ") if is_group else {prefix + name: command}
    return found


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z-]+", text))


def flags_of(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}


def test_the_reference_has_each_command_with_its_arguments_and_flags():
    [exceptions] = re.findall(r"Every command takes `--format` and `--output`, except (.*)", prose("docs/commands.md"))
    documented = {}
    for synopsis, _ in rows_under("docs/commands.md", "Command"):
        name, rest = re.fullmatch(r"`([a-z-]+(?: [a-z]+)?)(.*)`", synopsis).groups()
        arguments = re.split(r"\[?--", rest)[0].split()
        documented[name] = {
            "arguments that are required": [not argument.startswith("[") for argument in arguments],
            "required flags": flags_in(re.sub(r"\[.*?\]", "", rest)),
            "flags": flags_in(rest) | (set() if name in quoted(exceptions) else COMMON_FLAGS),
        }
    assert documented == {
        name: {
            "arguments that are required": [one.required for one in command.params if not flags_in(one.opts[0])],
            "required flags": {flag for one in command.params if one.required for flag in flags_in(one.opts[0])},
            "flags": flags_of(command),
        }
        for name, command in commands_in_the_code().items()
    }
    before_the_command = flags_in(" ".join(option for option, _ in rows_under("docs/commands.md", "Option")))
    assert before_the_command == flags_of(typer.main.get_command(app))


def test_every_example_uses_commands_and_flags_that_exist():
    commands = commands_in_the_code()
    examples = []
    for page in PAGES:
        lines = [line for _, text in blocks(page, "sh") for line in text.replace("\\\n", " ").splitlines()]
        examples += [line.partition("#")[0] for line in lines + quoted(prose(page)) if line.startswith("hubmark ")]
    assert len(examples) > 100
    for example in examples:
        name, rest = re.fullmatch(r"(?s)hubmark (?:--home \S+ )?((?:fm )?\S+)(.*)", example).groups()
        assert flags_in(rest) <= flags_of(commands[name]), example


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in models_in(argument)]


def settings_in_the_code(model=Settings, table=""):
    """Yield the dotted key, the index method and the field of every setting. A `*` is a name that the user chooses."""
    is_index = table == "indices.*."
    method = get_args(model.model_fields["method"].annotation)[0] if is_index else None
    for name, field in model.model_fields.items():
        nested = models_in(field.annotation)
        has_chosen_names = get_origin(field.annotation) is dict and (nested or not table)
        key = f"{table}{name}.*" if has_chosen_names else f"{table}{name}"
        for inner in nested:
            yield from settings_in_the_code(inner, f"{key}.")
        yield key, method, field


def settings_in_the_reference(all_methods):
    """Yield the dotted key, the index method and the stated default of every setting on the page."""
    for heading, rows in tables("docs/reference/settings.md"):
        if not heading.startswith("Key in "):
            continue
        places = [name.strip("[]") for name in quoted(heading) if name.startswith("[")]
        methods = [name for name in quoted(heading) if not name.startswith("[")]
        for place in places:
            for method in (methods or all_methods) if place == "indices.ID" else [None]:
                for keys, default, _ in rows:
                    yield from ((re.sub("NAME|ID", "*", f"{place}.{key}"), method, default) for key in quoted(keys))


def test_the_reference_has_each_setting_with_its_default():
    fields = {(key, method): field for key, method, field in settings_in_the_code()}
    documented = defaultdict(list)
    for key, method, default in settings_in_the_reference({method for _, method in fields if method}):
        documented[key, method].append(default)
    holds_other_keys = {
        (key.rsplit(".", depth)[0], None) for key, _ in fields for depth in range(1, key.count(".") + 1)
    }
    assert set(documented) - set(fields) == set()
    assert set(fields) - holds_other_keys - set(documented) == set()

    for (key, method), [default] in documented.items():
        field = fields[key, method]
        if (key, method) != ("indices.*.unit", "mean_of_daily"):  # Its row explains this exception in words.
            assert (default == "required") == field.is_required(), key
        if literal := re.fullmatch(r"`([^`]+)`", default):
            stated = tomllib.loads(f"value = {literal[1]}")["value"]
            assert (tuple(stated) if isinstance(stated, list) else stated) == field.default, key


def test_the_reference_has_each_environment_variable_and_each_check():
    variables = {quoted(name)[0] for name, _ in rows_under("docs/reference/settings.md", "Variable")}
    in_the_code = set(re.findall(r"\bHUBMARK_[A-Z_]+", source_of("assets", "hubmark", "pipelines")))
    assert variables == in_the_code | {"DAGSTER_HOME"}
    assert {quoted(row[0])[0] for row in rows_under("docs/reference/warnings.md", "Check")} == set(CHECKS)
