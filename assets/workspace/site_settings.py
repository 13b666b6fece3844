"""This module declares the `[site]` table of the settings."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Annotated

from pydantic import AfterValidator, StrictBool, field_validator

from assets.core.settings import Section, Text


def _notice_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9-]+", text):
        raise ValueError("expected only letters, digits and hyphens")
    return text.removeprefix("notice-")


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/]\S*", text, re.IGNORECASE):
        raise ValueError("expected a web address that starts with https:// or http://, and has no spaces")
    return text


def _require_distinct(names: Iterable[str], what: str) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise ValueError(f"two entries have the {what} {name!r}: expected one")
        seen.add(name.casefold())


class NoticeSettings(Section):
    """A notice that the user writes for the site, under `[[site.notices]]`."""

    date: date
    text: Text
    indices: tuple[Text, ...] = ()
    """The indices that the notice is about. If none is given, it is about every index."""
    id: Annotated[str, AfterValidator(_notice_id)] | None = None
    """With an id, the notice can be edited and remain the same notice. Without one, its content identifies it."""


class PageSettings(Section):
    """A page of plain text that the user writes for the site, under `[[site.pages]]`."""

    title: Text
    text: Text


class SiteSettings(Section):
    title: Text = "Benchmark prices"
    footer: Text | None = None
    """A line for the foot of every page, such as who publishes the prices."""
    notices: tuple[NoticeSettings, ...] = ()
    pages: tuple[PageSettings, ...] = ()
    methodologies: dict[Text, Annotated[Text, AfterValidator(_web_address)]] = {}
    """The address of each methodology, by the name of a market or the id of an index."""
    show_exclusions: StrictBool = False
    running: tuple[Annotated[Text, AfterValidator(str.lower)], ...] = ()
    """The markets whose running values are shown."""

    @field_validator("notices")
    @classmethod
    def _each_id_once(cls, notices: tuple[NoticeSettings, ...]) -> tuple[NoticeSettings, ...]:
        _require_distinct((notice.id for notice in notices if notice.id), "id")
        return notices

    @field_validator("pages")
    @classmethod
    def _each_title_once(cls, pages: tuple[PageSettings, ...]) -> tuple[PageSettings, ...]:
        _require_distinct((page.title for page in pages), "title")
        return pages

    def methodology_of(self, name: str) -> str | None:
        """Return the address that is given for a market or an index. Its name may be in any letter case."""
        in_any_case = {key.casefold(): address for key, address in self.methodologies.items()}
        return self.methodologies.get(name) or in_any_case.get(name.casefold())
