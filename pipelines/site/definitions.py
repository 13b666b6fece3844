"""The site in Dagster."""

import dagster as dg

from pipelines.workspace import Workspace


def site_definitions(workspace: Workspace) -> dg.Definitions:
    return dg.Definitions()
