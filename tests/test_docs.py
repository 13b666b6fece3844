"""The docs' commands, queries, settings and links work as written."""

import os
import re
import shlex
import subprocess
import sys
from decimal import Decimal
from itertools import groupby
from pathlib import Path

import pytest

from assets.workspace.settings import read_settings
from tests.desk import ROOT, Desk

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def shell(script, folder):
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, f"{script}\n{done.stdout}"
    return done.stdout


def follow(page, folder, as_tested=str):
    """Run each `sh` block. Every line of a `text` block must be in the output of the one before."""
    outputs = []
    for language, text in blocks(page, "sh", "text"):
        if language == "sh":
            outputs.append(shell(as_tested(text), folder))
        else:
            assert set(text.splitlines()) <= set(outputs[-1].splitlines()), outputs[-1]
    return outputs


@pytest.fixture(autouse=True)
def _hubmark_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.slow
def test_the_readmes_commands_and_then_the_queries_and_the_backup_on_its_demo(tmp_path, monkeypatch):
    def without_installing(script):
        """This environment is the one that `make` installs, and these are the tests that it runs."""
        demo = f"make --silent --file '{ROOT}/Makefile' --assume-old=install BIN='{Path(sys.executable).parent}' demo"
        return script.replace("make demo", demo).replace("make test", "").replace(". .venv/bin/activate", "")

    demo, looking_around, _ = follow("README.md", tmp_path, without_installing)
    assert "Withheld" not in demo
    assert "hubmark-demo/site/index.html" in demo
    front_page = (tmp_path / "hubmark-demo" / "site" / "index.html").read_text()
    for index in ("FRMI", "AMP", "ECQI", "GSH-WAL", "NGX-7A", "TMX-WCS-1B", "RRO-FLAT"):
        assert (index in demo, index in front_page) == (True, True)
    assert "price keyed ten times too high" in looking_around

    desk = Desk(tmp_path)
    (tmp_path / "hubmark-demo").rename(desk.home)
    restated, left_out = (desk.sql(queries) for _, queries in blocks("docs/sql-tables.md", "sql"))
    assert {row[-1] for row in restated} == {"a trade was cancelled after its values were published"}
    assert "excluded: price keyed ten times too high" in [row[-1] for row in left_out]

    (tmp_path / "backup").mkdir()
    back_up, restore = (text for _, text in blocks("docs/deployment.md", "sh") if "/backup" in text)
    here = {"/var/lib/hubmark": f"'{desk.home}'", "/backup": f"{tmp_path}/backup"}
    moved = [re.sub("|".join(here), lambda path: here[path[0]], script) for script in (back_up, restore)]
    shell(moved[0], tmp_path)
    heads = shell(moved[1], tmp_path)
    assert (heads.count("no faults"), looking_around.splitlines()[-1] in heads.splitlines()) == (3, True)

    [(_, python)] = blocks("README.md", "python")
    monkeypatch.chdir(tmp_path)
    exec(python, names := {})
    assert names["workspace"].show("FR-DAILY")["value"][-1] == Decimal("14.12")


@pytest.mark.slow
def test_the_walk_through_a_correction(tmp_path):
    assert "no faults" in follow("docs/record.md", tmp_path)[-1]


def test_the_way_back_from_each_mistake(desk, monkeypatch):
    """In this process, but for the lines that make files: it has many commands."""
    monkeypatch.chdir(desk.folder)
    said = []
    for language, text in blocks("docs/mistakes.md", "sh", "text"):
        if language == "text":
            assert set(text.splitlines()) <= set(said), said
            continue
        said = []
        for is_hubmark, lines in groupby(text.splitlines(), lambda line: line.startswith("hubmark ")):
            if not is_hubmark:
                shell("\n".join(lines), desk.folder)
            for result in (desk.hubmark(*shlex.split(line)[1:]) for line in lines):
                assert result.code == 0, result.err
                said += (result.out + result.err).splitlines()
    assert [(row["index"], row["value"]) for row in desk.standing() if row["date"] >= "2024-06-03"] == [
        ("FR-DAILY", "14.0000"),
        ("FRMI", "14.0000"),
    ]


def test_the_python_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(text for _, text in blocks("docs/python.md", "python")), {})
    assert ("14.3500" in (out := capsys.readouterr().out), "would have restated 2 values" in out) == (True, True)


def test_the_architecture_names_modules_that_exist():
    named = set(re.findall(r"`([\w/]+\.(?:py|sql))`", (ROOT / "docs" / "architecture.md").read_text()))
    there = [
        path.as_posix()
        for top in ("assets", "hubmark", "pipelines", "sql", "tests")
        for path in (ROOT / top).rglob("*")
    ]
    assert len(named) > 20
    assert {name for name in named if not any(path.endswith(f"/{name}") for path in there)} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_settings_are_sound_and_its_links_lead_somewhere(page, tmp_path):
    for _, text in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(text)
        read_settings(tmp_path / "example.toml")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)$", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
