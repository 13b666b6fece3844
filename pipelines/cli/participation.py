"""The `participation` command."""

import typer


def participation(context: typer.Context) -> None:
    """Print how widely each NGX index was traded, by month."""
    raise NotImplementedError
