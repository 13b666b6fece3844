"""The `[alerts]`, `[warnings]` and `[site]` tables of the settings."""

from assets.core.settings import Section, Text


class AlertSettings(Section):
    pass


class WarningSettings(Section):
    pass


class SiteSettings(Section):
    title: Text = "Benchmark prices"
    notice: Text | None = None
    """A line for the foot of every page, such as who publishes the prices."""
