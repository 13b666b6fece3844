"""This module has the `desk` command."""

import signal
import threading
from typing import Annotated

import typer

import hubmark
from hubmark.cli.console import say
from hubmark.cli.workspaces import home_of

_SECONDS_BETWEEN_LOOKS = 0.5


def desk(
    context: typer.Context,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", help="Use this port of 127.0.0.1. The default is desk.port, or else any free port."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link. Open no browser.")] = False,
) -> None:
    """Open the desk, where you can do the daily work in a browser.

    The command prints a link. Whoever opens that link acts as you, until you stop the desk with Ctrl-C.

    Example: hubmark desk
    """
    home, asked_to_stop = home_of(context), threading.Event()
    with hubmark.Workspace(home.path).desk(port=port, no_browser=no_browser) as running:
        before = {one: signal.signal(one, lambda *_: asked_to_stop.set()) for one in (signal.SIGINT, signal.SIGTERM)}
        say(*([] if home.path.exists() else home.new_workspace_notice()))
        if home.settings.desk.user_header and home.settings.desk.public_url:
            say(f"Your team signs in at {home.settings.desk.public_url}")
        say(f"The desk of {home.path} is open. Stop it with Ctrl-C. This link acts as you, so keep it private:")
        print(running.link, flush=True)
        while running.is_running and not asked_to_stop.wait(_SECONDS_BETWEEN_LOOKS):
            pass
        for number in before:
            signal.signal(number, signal.SIG_DFL)  # A second Ctrl-C stops at once.
        say("The desk is stopping. It first finishes any change that was asked for.")
    for number, handler in before.items():
        signal.signal(number, handler)
    if not asked_to_stop.is_set():
        say("Error: the desk's web server stopped by itself.")
        raise typer.Exit(1)
