"""This module reads the project's .sql files, and fills in those that are templates."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jinja2 import Environment, Template

_IN_WHEEL = Path(__file__).parent / "sql"
SQL_FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[3] / "sql"


class _Declared(str):
    """This marks SQL from a table's declaration, which a template inserts without quoting it."""


@cache
def read_query(name: str) -> str:
    """Return the text of a .sql file that is not a template, such as `ledger/show`."""
    return (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def render_query(template: str, **declarations: object) -> str:
    """Fill in a template from `sql/ledger` for a particular table, and return the query.

    Everything that the template inserts is quoted as a name. Pass values as query parameters instead.
    """
    return _templates().get_template(f"ledger/{template}.sql").render(declarations)


def render_text(template: str, **declarations: object) -> str:
    """Do what `render_query` does, for a short template that is written beside its caller."""
    return _parse(template).render(declarations)


@cache
def _parse(template: str) -> "Template":
    return _templates().from_string(template)


def _quoted(names: str | list[str] | tuple[str, ...]) -> str:
    if isinstance(names, _Declared):
        return names
    if isinstance(names, str):
        return '"' + names.replace('"', '""') + '"'
    return ", ".join(map(_quoted, names))


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, FileSystemLoader  # `show` needs no template.

    environment = Environment(loader=FileSystemLoader(SQL_FOLDER), finalize=_quoted, auto_reload=False)
    environment.filters["sql"] = _Declared
    return environment
