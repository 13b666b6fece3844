"""The `statement` command."""

import typer


def statement(context: typer.Context) -> None:
    """Print force majeure reductions and compensation, by delivery day."""
    raise NotImplementedError
