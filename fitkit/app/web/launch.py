"""Starting the server on the loopback address, and leaving nothing behind when it stops."""

import asyncio
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from types import FrameType

import uvicorn

from fitkit.app.scratch import temporary
from fitkit.app.session import Session
from fitkit.app.web.guard import LOOPBACK, Guard
from fitkit.app.web.routes import Routes
from fitkit.errors import InputError

_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # as far as the system has them
_LAST_ANSWERS = 0.3  # s


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Cut off an upload or a download, which Uvicorn would cancel with a traceback."""
        asyncio.get_running_loop().call_later(_LAST_ANSWERS, self._hang_up)
        await super().shutdown(sockets)

    def _hang_up(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()


def serve(port: int, open_browser: bool) -> None:
    """Until Ctrl-C, or Quit on the page. Standard output gets the address and nothing else."""
    with _listener(port) as listener, temporary() as scratch:
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        session = Session(scratch)

        def stop(number: int = 0, frame: FrameType | None = None) -> None:
            session.close()
            server.should_exit = True

        application = Guard(Routes(session, token, stop).application(), port, token)
        quiet = {"log_level": "error", "access_log": False, "timeout_graceful_shutdown": 2}
        server = _Server(
            uvicorn.Config(application, lifespan="off", ws="none", proxy_headers=False, **quiet)  # type: ignore[arg-type]
        )
        server.handle_exit = stop  # type: ignore[method-assign, assignment]
        for name in _ENDINGS:
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), stop)
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        try:
            session.start()
            print(address, flush=True)
            print("fitkit is at that address until you press Ctrl-C here.", file=sys.stderr)
            if open_browser:  # Some browsers do not return until they are closed.
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            server.run([listener])
        finally:
            session.close()


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        if not port:
            message = f"Cannot listen on {LOOPBACK}: {error.strerror}. Check the firewall."
            raise InputError(message) from error
    listener = _listener(0)
    other = listener.getsockname()[1]
    print(f"Port {port} is busy or reserved, so fitkit uses {other}.", file=sys.stderr)
    return listener
