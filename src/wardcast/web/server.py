"""Running the app on this machine's loopback address."""

import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from wardcast.core.errors import InputError
from wardcast.web.app import make_app

HOST = "127.0.0.1"


def serve_app(port: int, announce: Callable[[str], None]) -> None:
    """Until it is interrupted. `announce` is given the address, once connections are taken."""
    if port not in range(2**16):
        raise InputError(f"--port must be from 0 to 65,535, not {port}.")
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} is taken or not allowed. If wardcast is already running, "
            f"open http://{HOST}:{port}/. "
            "Otherwise give another --port, or --port 0 for any that is free."
        ) from error
    config = uvicorn.Config(
        make_app(),
        log_level="warning",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    with listener, suppress(KeyboardInterrupt):
        announce(f"http://{HOST}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])
