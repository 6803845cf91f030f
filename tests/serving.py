"""Starting the web app as a user does, and asking it for work as its pages do."""

import re
import subprocess
import sys
from contextlib import contextmanager

import httpx


@contextmanager
def served(command=(sys.executable, "-m", "wardcast"), **options):
    """Gives the process and its address."""
    with subprocess.Popen(
        [*command, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.kill()


def client_of(address):
    return httpx.Client(base_url=address, timeout=60, trust_env=False)


def uploaded(client, name, content):
    return client.post("/internal/uploads", params={"name": name}, content=content).json()["token"]


def finished(client, action, form=None, **more):
    """The job's result, as JSON or as a file's bytes."""
    job = client.post("/internal/jobs", json={"action": action, "form": form or {}, **more}).json()["job"]
    for _ in range(1000):
        reply = client.get(f"/internal/jobs/{job}").raise_for_status()
        if "json" not in reply.headers["content-type"]:
            return reply.content
        if "progress" not in reply.json():
            return reply.json()
    raise TimeoutError(action)
