"""This module has the `ui` command."""

import os
import socket
from typing import Annotated

import typer

from assets.core.refusals import Refusal
from assets.workspace.home import HOME_VARIABLE
from hubmark.cli.console import say
from hubmark.cli.workspaces import home_of

_HOST = "127.0.0.1"


def ui(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65535, help="Serve the UI on this port of 127.0.0.1.")] = 3000,
) -> None:
    """Start Dagster's UI and daemon on this workspace.

    The schedules and sensors are turned on. The exit code is 1 if a part of the service dies, so that a service manager
    can start it again.

    Example: hubmark ui --port 3000
    """
    from pipelines.alerts.alerter import Alerter
    from pipelines.alerts.destinations import destinations, participant_destinations
    from pipelines.alerts.heartbeat import heartbeat_url
    from pipelines.instance import dagster_home
    from pipelines.service import ProcessDied, serve

    home = home_of(context)
    if not home.path.exists():
        say(*home.new_workspace_notice())
    for market in home.markets():
        home.inbox(market.name).mkdir(parents=True, exist_ok=True)
    heartbeat_url(home.settings.service)
    for destination in destinations(home.settings.alerts) + participant_destinations(home.settings.alerts):
        if not len(destination.service):
            raise Refusal(f"Apprise does not understand {destination.name}, so no alert would reach it.")
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise Refusal(f"--port {port}: {os.strerror(error.errno or 0)}. Choose another port.") from None
    environment = os.environ | {
        HOME_VARIABLE: str(home.path),
        "DAGSTER_HOME": str(dagster_home(home)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "PYTHONWARNINGS": "ignore",
    }
    say(f"Dagster's UI is starting at http://{_HOST}:{port}, on {home.path}. Stop it with Ctrl-C.")
    try:
        serve(home.path, _HOST, port, environment)
    except ProcessDied as death:
        say(f"Error: {death}, so the service has stopped.")
        alerter = Alerter(home.reloaded(), say, home.settings.alerts)
        alerter.queue_failure("ui has stopped", f"The cause: {death}. Start it again, unless a service manager does.")
        alerter.send()
        raise typer.Exit(1) from None
