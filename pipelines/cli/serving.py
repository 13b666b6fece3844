"""Commands that set something up to look at: the demo and Dagster's UI."""

import os
import shlex
import shutil
import signal
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from assets.core.errors import Refusal
from pipelines.cli.console import say
from pipelines.cli.options import Format, Output, workspace_of
from pipelines.cli.publishing import publish
from pipelines.cli.site import write_site
from pipelines.output import emit
from pipelines.workspace import HOME_VARIABLE

_HOST = "127.0.0.1"
_LATEST = ("index", "date", "value", "unit", "volume", "trades", "basis")


def demo(context: typer.Context, form: Format = "table", output: Output = None) -> None:
    """Fill a workspace with synthetic markets, and publish them."""
    from assets.ledger import published
    from pipelines import demo as synthetic

    workspace = workspace_of(context)
    synthetic.refuse_real_data(workspace)
    rows, complete = [], True
    for name in synthetic.MARKETS:
        market = workspace.market(name)
        say(f"{name}: loaded {synthetic.load(workspace, market):,} synthetic rows.")
        complete &= publish(workspace, market, None, warnings_listed=1)
        rows += published.select(workspace.ledger(name), published.Selection(latest_only=True))
    emit(_LATEST, rows, form, output)
    program = "hubmark" if shutil.which("hubmark") == sys.argv[0] else sys.argv[0]
    command = shlex.join([program, "--home", _nearby(workspace.home)])
    say("\nThese prices are synthetic. Try next:")
    for words in (f"explain FRMI {synthetic.DAYS.last}", "show FRQI", "status", "verify", "ui"):
        say(f"  {command} {words}")
    say("")
    write_site(workspace)
    raise typer.Exit(0 if complete else 1)


def _nearby(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def ui(
    context: typer.Context, port: Annotated[int, typer.Option(min=1, max=65535, help="On 127.0.0.1.")] = 3000
) -> None:
    """Start Dagster's UI and daemon on this workspace, with the schedules and sensors on."""
    from pipelines.alerts.delivery import destinations
    from pipelines.instance import dagster_home

    workspace = workspace_of(context)
    for market in workspace.markets():
        workspace.inbox(market.name).mkdir(parents=True, exist_ok=True)
    for destination in destinations(workspace.settings.alerts):
        if not len(destination.service):
            raise Refusal(f"Apprise does not understand {destination.name}, so no alert would reach it.")
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise Refusal(f"--port {port}: {os.strerror(error.errno or 0)}. Choose another.") from None
    os.environ |= {
        HOME_VARIABLE: str(workspace.home),
        "DAGSTER_HOME": str(dagster_home(workspace)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "PYTHONWARNINGS": "ignore",
    }
    say(f"Dagster's UI is starting at http://{_HOST}:{port}, on {workspace.home}. Stop it with Ctrl-C.")
    location = ["--module-name", "pipelines.definitions", "--working-directory", str(workspace.home)]
    quiet = ["--log-level", "warning", "--code-server-log-level", "warning"]
    # Dagster treats SIGTERM as it finds SIGINT treated, and a shell's background job starts with that ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Dagster takes this process's place, so that a service manager's signals reach it.
    os.execv(
        sys.executable,
        [sys.executable, "-P", "-m", "dagster", "dev", "--host", _HOST, "--port", str(port), *location, *quiet],
    )
