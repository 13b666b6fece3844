"""This module has the `ui` command."""

import os
import socket
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from assets.core.refusals import Refusal, message_for_user
from assets.workspace.home import HOME_VARIABLE, Home
from hubmark.cli.console import say
from hubmark.cli.workspaces import home_of

if TYPE_CHECKING:
    from assets.workspace.service_settings import AlertSettings

_HOST = "127.0.0.1"


def ui(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65535, help="Serve the UI on this port of 127.0.0.1.")] = 3000,
) -> None:
    """Start Dagster's UI and daemon on this workspace.

    The schedules and sensors are turned on. If the settings have desk.port, the desk is served too. The exit code is 1
    if a part of the service dies, so that a service manager can start it again.

    Example: hubmark ui --port 3000
    """
    from pipelines.service import ProcessDied, serve

    home = home_of(context)
    if not home.path.exists():
        say(*home.new_workspace_notice())
    try:
        environment = _prepare(home, port)
    except Exception as error:
        if cause := message_for_user(error):
            _alert(home, "ui cannot start", f"{cause}\n\nNothing is loaded or published until you correct this.")
        raise
    say(f"Dagster's UI is starting at http://{_HOST}:{port}, on {home.path}. Stop it with Ctrl-C.")
    try:
        serve(home.path, _HOST, port, environment, _desk(home))
    except ProcessDied as death:
        say(f"Error: {death}, so the service has stopped.")
        advice = f"The cause: {death}. Start it again, unless a service manager does."
        _alert(home, "ui has stopped", advice, home.settings.alerts)
        raise typer.Exit(1) from None


def _prepare(home: Home, port: int) -> dict[str, str]:
    """Check all that the service needs, and make its folders. Return the environment for its processes."""
    from pipelines.alerts.destinations import destinations, participant_destinations
    from pipelines.alerts.heartbeat import heartbeat_url
    from pipelines.instance import dagster_home, open_instance

    for market in home.markets():
        home.inbox(market.name).mkdir(parents=True, exist_ok=True)
    heartbeat_url(home.settings.service)
    for destination in destinations(home.settings.alerts) + participant_destinations(home.settings.alerts):
        if not len(destination.service):
            raise Refusal(f"Apprise does not understand {destination.name}, so no alert would reach it.")
    _require_free(port, "--port")
    if (desk_port := home.settings.desk.port) == port:
        raise Refusal(f"--port {port}: the setting desk.port gives that port to the desk. Choose another port.")
    if desk_port:
        _require_free(desk_port, "desk.port")
    with open_instance(home):
        return os.environ | {
            HOME_VARIABLE: str(home.path),
            "DAGSTER_HOME": str(dagster_home(home)),
            "DAGSTER_DISABLE_TELEMETRY": "1",
            "PYTHONWARNINGS": "ignore",
        }


def _desk(home: Home) -> dict[str, list[str]]:
    """Return the desk's command by its name, if the settings give the desk a port.

    The desk prints its link on this command's own standard output, so the token is in none of Dagster's logs.
    """
    if (port := home.settings.desk.port) is None:
        return {}
    hubmark = [sys.executable, "-P", "-m", "hubmark", "--home", str(home.path)]
    return {"the desk": [*hubmark, "desk", "--port", str(port), "--no-browser"]}


def _require_free(port: int, given_as: str) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise Refusal(f"{given_as} {port}: {os.strerror(error.errno or 0)}. Choose another port.") from None


def _alert(home: Home, title: str, cause: str, last_good: "AlertSettings | None" = None) -> None:
    """Send an alert about the service. A service manager may try again and again, so it is sent once a day at most."""
    from pipelines.alerts.alerter import Alerter

    alerter = Alerter(home.reloaded(), say, last_good)
    alerter.queue_failure(title, cause)
    alerter.send()
