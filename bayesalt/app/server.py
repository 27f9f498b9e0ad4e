"""The server's life: its socket, its token and its temporary folder."""

from __future__ import annotations

import os
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

import uvicorn
from starlette.applications import Starlette

from bayesalt.app.folder import Folder
from bayesalt.app.guard import Guard
from bayesalt.app.pages import Pages
from bayesalt.app.work.runs import Runs
from bayesalt.errors import BayesaltError

_LOOPBACK = "127.0.0.1"


def serve(port: int = 0, *, browser: bool = True) -> None:
    """Serve until the user stops it. Port 0 is any that is free."""
    with _listening(port) as listener, _own_folder() as root:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
        # Other users of this machine can read a browser's command line, so its key works once.
        launch = secrets.token_urlsafe(32) if browser else None
        address, folder = f"http://{_LOOPBACK}:{port}/?token=", Folder(root)
        runs = Runs(folder)
        pages = Pages(folder, runs, token)

        @asynccontextmanager
        async def lifespan(app: Starlette) -> AsyncIterator[None]:
            runs.pool.warm_up()
            print(f"bayesalt is at {address}{token}\nPress Ctrl+C to stop it.", flush=True)
            if launch:
                opening = (address + launch,)
                threading.Thread(target=webbrowser.open, args=opening, daemon=True).start()
            yield
            await runs.cancel_all()

        site = Starlette(routes=pages.routes, exception_handlers=pages.errors, lifespan=lifespan)
        config = uvicorn.Config(
            Guard(site, port, token, launch),
            log_level="warning",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            ws="none",
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        with _stopped_by_signals(server):
            try:
                server.run([listener])
            finally:
                runs.pool.close()


def _listening(port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise BayesaltError(f"--port is {port}, but must be from 0 to 65535.")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        why = os.strerror(error.errno or 0)
        raise BayesaltError(f"port {port} cannot be used ({why}). Give another --port.") from None


@contextmanager
def _own_folder() -> Iterator[Path]:
    """It also takes the temporary files of the libraries, such as an upload that is arriving."""
    before = tempfile.tempdir
    with tempfile.TemporaryDirectory(prefix="bayesalt-app-", ignore_cleanup_errors=True) as name:
        tempfile.tempdir = name
        try:
            yield Path(name)
        finally:
            tempfile.tempdir = before


@contextmanager
def _stopped_by_signals(server: uvicorn.Server) -> Iterator[None]:
    """uvicorn raises a signal again once it has stopped, which must not skip the clearing up."""

    def stop(*ignored: object) -> None:
        server.should_exit = True

    numbers = [x for x in signal.Signals if x.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
    heeded = [x for x in numbers if signal.getsignal(x) is not signal.SIG_IGN]  # as under nohup
    before = {number: signal.signal(number, stop) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
