"""`hubmark.definitions`."""

from typing import TYPE_CHECKING

from assets.home import Home
from hubmark.api.arguments import FilePath

if TYPE_CHECKING:
    import dagster as dg


def definitions(home: FilePath | None = None) -> "dg.Definitions":
    """A workspace's assets, jobs, schedules and sensors, to merge with your own. It sets no executor."""
    from pipelines.definitions import build_definitions

    return build_definitions(Home.at(home))
