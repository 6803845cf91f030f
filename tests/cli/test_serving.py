import os
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest

# Like a text browser, it fetches the page at once and then does not return.
BROWSER = """
import http.client, pathlib, sys, time, urllib.parse

connection = http.client.HTTPConnection(urllib.parse.urlsplit(sys.argv[1]).netloc)
connection.request("GET", "/")
pathlib.Path("draft").write_text(str(connection.getresponse().status))
pathlib.Path("draft").rename("status")
time.sleep(600)
"""
PATIENCE_SECONDS = 120


@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
def test_a_browser_that_never_returns_gets_its_page_and_does_not_hold_up_the_exit(tmp_path):
    (tmp_path / "browser.py").write_text(BROWSER)
    environment = os.environ | {"BROWSER": f"{shlex.quote(sys.executable)} browser.py %s"}
    controller, terminal = os.openpty()
    command = [sys.executable, "-m", "wardcast", "serve", "--port", "0"]
    server = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=terminal, start_new_session=True)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (tmp_path / "status").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert (tmp_path / "status").read_text() == "200"

        (browser,) = psutil.Process(server.pid).children()
        server.send_signal(signal.SIGINT)
        assert server.wait(PATIENCE_SECONDS) == 0
        assert browser.is_running()
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()
        os.close(terminal)
        os.close(controller)
