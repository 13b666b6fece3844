"""This module defines `hubmark.definitions`."""

from typing import TYPE_CHECKING

from assets.workspace.home import Home
from hubmark.api.arguments import FilePath

if TYPE_CHECKING:
    import dagster as dg


def definitions(home: FilePath | None = None) -> "dg.Definitions":
    """Build a workspace's Dagster assets, jobs, schedules and sensors, to merge with your own.

    The definitions set no executor, so they do not conflict with yours.
    """
    from pipelines.definitions import build_definitions

    return build_definitions(Home.at(home))
