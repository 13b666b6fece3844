"""This module defines `hubmark.HubmarkComponent`. It imports Dagster, so `hubmark` imports it only on first use."""

from pathlib import Path

import dagster as dg
from pydantic import Field

from hubmark.api.dagster_definitions import definitions


class HubmarkComponent(dg.Component, dg.Model, dg.Resolvable):
    """A hubmark workspace: its markets' assets, an asset for each index, and its jobs, schedules and sensors."""

    home: str | None = Field(
        default=None,
        description="The workspace. A relative path starts at the project's root. "
        "The default is HUBMARK_HOME, or else ./hubmark-data.",
    )
    upstream: dict[str, list[str]] | None = Field(
        default=None, description="For each market, the keys of your own assets that load its files."
    )
    owners: list[str] | None = Field(default=None, description="The owners of all of hubmark's assets.")

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        home = context.project_root / Path(self.home).expanduser() if self.home else None
        return definitions(home, self.upstream, self.owners)
