"""Running the app on this machine's loopback address."""

import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from wardcast.core.errors import InputError
from wardcast.web.app import make_app

HOST = "127.0.0.1"
HIGHEST_PORT = 65_535
# After Ctrl-C, requests under way get this long to finish.
SECONDS_TO_STOP = 2


class _AnnouncedServer(uvicorn.Server):
    """Calls `on_ready` once it has started. Uvicorn has no hook for that: a lifespan's comes earlier."""

    def __init__(self, config: uvicorn.Config, on_ready: Callable[[], None]) -> None:
        super().__init__(config)
        self._on_ready = on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_ready()


def serve_app(port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted.

    `announce` is given the address once requests are being taken. It must not block, since they wait for it.
    """
    with _listener(port) as listener, suppress(KeyboardInterrupt):
        _, chosen_port = listener.getsockname()
        config = uvicorn.Config(
            make_app(),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=SECONDS_TO_STOP,
        )
        server = _AnnouncedServer(config, on_ready=lambda: announce(f"http://{HOST}:{chosen_port}/"))
        server.run([listener])


def _listener(port: int) -> socket.socket:
    if not 0 <= port <= HIGHEST_PORT:
        raise InputError(f"--port must be from 0 to {HIGHEST_PORT:,}, not {port}.", setting="port")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} is taken or not allowed. If wardcast is already running, "
            f"open http://{HOST}:{port}/. "
            "Otherwise give another --port, or --port 0 for any that is free.",
            setting="port",
        ) from error
