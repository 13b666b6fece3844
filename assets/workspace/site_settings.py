"""This module declares the `[site]` table of the settings."""

from datetime import date

from assets.core.settings import Section, Text


class NoticeSettings(Section):
    """A notice that the user writes for the site, under `[[site.notices]]`."""

    date: date
    text: Text
    indices: tuple[Text, ...] = ()
    """The indices that the notice is about. If none is given, it is about every index."""


class SiteSettings(Section):
    title: Text = "Benchmark prices"
    footer: Text | None = None
    """A line for the foot of every page, such as who publishes the prices."""
    notices: tuple[NoticeSettings, ...] = ()
