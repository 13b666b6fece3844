"""The `site` command."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.console import progress, say
from pipelines.cli.options import workspace_of
from pipelines.workspace import Workspace


def site(
    context: typer.Context,
    output: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, site/ in the workspace.")] = None,
) -> None:
    """Write the static site."""
    write_site(workspace_of(context), output)


def write_site(workspace: Workspace, output: Path | None = None) -> None:
    with progress("Writing the site"):
        from pipelines.site.building import build_site

        built = build_site(workspace, output)
    indices = f"{built.indices:,} {'index' if built.indices == 1 else 'indices'} of {', '.join(built.markets)}"
    holding = indices if built.indices else "no values yet: none is published whose publish_on day has come"
    say(f"The site has {holding}. Open {built.front_page.as_uri()}")
