"""The `site` command."""

import typer


def site(context: typer.Context) -> None:
    """Write the static site."""
    raise NotImplementedError
