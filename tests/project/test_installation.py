"""A wheel and a git URL, each installed in a new environment and run read-only, away from the checkout.

Run with: python run.py test -m installation
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from serving import client_of, finished, served

pytestmark = pytest.mark.installation
ROOT = Path(__file__).parents[2]
# Root may write anywhere, so its tests run as nobody.
USER = (
    {"user": 65534, "group": 65534, "extra_groups": []}
    if hasattr(os, "geteuid") and os.geteuid() == 0
    else {}
)


@pytest.fixture(scope="module")
def place():
    """A folder with a new environment. Its Python must be one that any user may run."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        for python in filter(None, (sys.executable, shutil.which("python3", path=os.defpath))):
            try:
                subprocess.run(
                    [python, "-c", "import sys; assert sys.version_info >= (3, 11)"],
                    check=True,
                    cwd=name,
                    **USER,
                )
            except (OSError, subprocess.CalledProcessError):
                continue
            subprocess.run([python, "-m", "venv", "--without-pip", Path(name, "environment")], check=True)
            yield Path(name)
            return
    pytest.fail("There is no Python 3.11 that an ordinary user may run.")


def set_writable(folder, writable):
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            mode = path.stat().st_mode
            path.chmod(mode | 0o200 if writable else mode & ~0o222)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_and_the_web_app_work_from_a_read_only_install(place, tmp_path, source):
    environment = place / "environment"
    programs, pip = (
        environment / ("Scripts" if os.name == "nt" else "bin"),
        [sys.executable, "-m", "pip", "--quiet"],
    )
    wanted = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        (wanted,) = tmp_path.glob("*.whl")
    pip += ["--python", environment]
    subprocess.run([*pip, "uninstall", "--yes", "wardcast"], check=True)
    subprocess.run([*pip, "install", "--only-binary=:all:", wanted], check=True)

    (work := place / source).mkdir()
    work.chmod(0o777)
    # With the wheel, the user has no home to keep compiled code in either.
    home = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(environment if source == "wheel" else work))
    options = {"cwd": work, "env": os.environ | home, **USER}
    set_writable(environment, False)
    try:
        before = set(environment.rglob("*"))
        demo = subprocess.run([programs / "wardcast", "demo"], capture_output=True, text=True, **options)
        assert demo.returncode == 0, demo.stderr
        assert "Surge phases" in (work / "wardcast-demo/report.html").read_text("utf-8")
        with served([programs / "wardcast"], **options) as (_, address), client_of(address) as client:
            for path in (
                "/",
                "/epidemics",
                *(f"/internal/static/{name}" for name in ("plan.js", "page.css", "plotly.js")),
            ):
                assert client.get(path).status_code == 200
            form = {"counts": client.post("/internal/demo").json()["token"], "capacity": "750"}
            assert "chance of running out" in finished(client, "plan", form)["html"]
        assert set(environment.rglob("*")) == before
    finally:
        set_writable(environment, True)
