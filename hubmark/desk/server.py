"""This module starts and stops the desk's web server."""

import os
import socket
import threading
from typing import Self

import uvicorn

from assets.core.refusals import Refusal
from assets.ledger.storage import provenance
from assets.workspace.home import Home
from hubmark.desk.access import HOST, Access
from hubmark.desk.app import build_app
from hubmark.desk.visit import DeskState

_LAST_PORT, _SECONDS_TO_FINISH_REQUESTS = 65_535, 3


class RunningDesk:
    """A running desk serves its pages from a thread, until `stop` is called or its `with` block ends."""

    def __init__(self, home: Home, port: int | None) -> None:
        """Start the desk. Without a `port`, use the one in the settings, or else any free port."""
        settings = home.settings.desk
        access = Access(settings, provenance.identity())
        listener = _listen((settings.port or 0) if port is None else port)
        self.port: int = listener.getsockname()[1]
        self.link = f"http://{HOST}:{self.port}/?token={access.token}"
        """Whoever opens this link acts as the user who started the desk, so keep it private."""
        self._state = DeskState(home.path, access)
        config = uvicorn.Config(
            build_app(self._state),
            access_log=False,  # It would log the link's token.
            log_config=None,
            proxy_headers=False,
            server_header=False,
            lifespan="off",
            ws="none",
            loop="asyncio",
            timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), name="hubmark-desk", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        """Stop serving, finish the changes that were asked for, and delete the uploads that were not loaded."""
        self._server.should_exit = True
        self._thread.join()
        self._state.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        """Describe the desk without its token, because a notebook saves what it shows."""
        return f"<hubmark desk on port {self.port}, {'running' if self.is_running else 'stopped'}>"


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= _LAST_PORT:
        raise Refusal(f"--port: found {port}, expected a number from 1 to {_LAST_PORT}")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise Refusal(f"The desk cannot use port {port}: {cause}. Choose another with --port or desk.port.") from None
