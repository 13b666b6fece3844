"""The `ui` command."""

import os
import signal
import socket
import sys
from typing import Annotated

import typer

from assets.core.refusals import Refusal
from assets.home import HOME_VARIABLE
from hubmark.cli.console import say
from hubmark.cli.workspaces import home_of

_HOST = "127.0.0.1"


def ui(
    context: typer.Context, port: Annotated[int, typer.Option(min=1, max=65535, help="On 127.0.0.1.")] = 3000
) -> None:
    """Start Dagster's UI and daemon on this workspace, with the schedules and sensors on."""
    from pipelines.alerts.delivery import destinations
    from pipelines.instance import dagster_home

    home = home_of(context)
    say(*([] if home.path.exists() else home.new_workspace_notice()))
    for market in home.markets():
        home.inbox(market.name).mkdir(parents=True, exist_ok=True)
    for destination in destinations(home.settings.alerts):
        if not len(destination.service):
            raise Refusal(f"Apprise does not understand {destination.name}, so no alert would reach it.")
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise Refusal(f"--port {port}: {os.strerror(error.errno or 0)}. Choose another.") from None
    os.environ |= {
        HOME_VARIABLE: str(home.path),
        "DAGSTER_HOME": str(dagster_home(home)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "PYTHONWARNINGS": "ignore",
    }
    say(f"Dagster's UI is starting at http://{_HOST}:{port}, on {home.path}. Stop it with Ctrl-C.")
    location = ["--module-name", "pipelines.definitions", "--working-directory", str(home.path)]
    quiet = ["--log-level", "warning", "--code-server-log-level", "warning"]
    # Dagster treats SIGTERM as it finds SIGINT treated, and a shell's background job starts with that ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Dagster takes this process's place, so that a service manager's signals reach it.
    os.execv(
        sys.executable,
        [sys.executable, "-P", "-m", "dagster", "dev", "--host", _HOST, "--port", str(port), *location, *quiet],
    )
