import socket
import threading

import pytest
import uvicorn
from serving import client_of

from wardcast.web import app


@pytest.fixture
def client():
    """Of a server in this process, so that tests can lower its limits."""
    server = uvicorn.Server(uvicorn.Config(app.make_app(), lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        with client_of(address) as made:
            yield made
        server.should_exit = True
        thread.join()


@pytest.fixture
def data_folder(tmp_path, monkeypatch):
    """Where this test's hospitals are remembered. It does not exist yet."""
    monkeypatch.setenv("WARDCAST_DATA", str(tmp_path / "data"))
    return tmp_path / "data"
