"""The last commit, installed outside the checkout. Run by `make test-install`."""

import re
import subprocess
import sys

import httpx
import pytest

from tests.harness.processes import Process, eventually
from tests.harness.service import ROOT, environment

UV = ROOT / ".tools" / "bin" / "uv"


def run(*command, cwd):
    subprocess.run([str(word) for word in command], cwd=cwd, check=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_once_installed(source, tmp_path):
    pins, folder = tmp_path / "pins.txt", tmp_path / "environment"
    run(
        UV,
        "export",
        "-q",
        "--locked",
        "--no-dev",
        "--no-emit-project",
        "--no-hashes",
        "-o",
        pins,
        cwd=ROOT,
    )
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run("git", "clone", "-q", ROOT, "clone", cwd=tmp_path)
        run(UV, "build", "-q", "--python", sys.executable, cwd=tmp_path / "clone")
        [package] = tmp_path.glob("clone/dist/*.whl")
    run(UV, "venv", "-q", "--python", sys.executable, folder, cwd=tmp_path)
    run(UV, "pip", "install", "-q", "--python", folder, "-c", pins, package, cwd=tmp_path)

    code = "import lifemode; assert lifemode.estimate(lifemode.example_table()).findings"
    run(folder / "bin" / "python", "-c", code, cwd=tmp_path)
    command = [folder / "bin" / "lifemode", "serve", "--demo", "--port", "0", "--data-dir", "data"]
    with Process(command, cwd=tmp_path, env=environment()) as server:
        check_demo(server)


def test_make_run_works_in_a_fresh_clone(tmp_path):
    run("git", "clone", "-q", ROOT, tmp_path, cwd=ROOT)
    command = ["make", "run", "ARGS=--port 0 --data-dir data"]
    with Process(command, cwd=tmp_path, env=environment()) as server:
        check_demo(server)


def check_demo(server):
    def announced():
        assert server.popen.poll() is None, server.output
        return re.search(r"lifemode is at (\S+)", server.output)

    url = eventually(announced, "the demo", seconds=300)[1]
    assert re.search(r"e0 +82\.0\d +81\.\d\d to 82\.\d\d", server.output)
    report = re.search(r"Report: (\S+)", server.output)[1]
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        scripts = re.findall(r'(?:src|href)="(/?static/[^"]+)"', client.get("/").text)
        assert scripts
        for address in ("/docs", report, *scripts):
            assert client.get(address).status_code == 200, address
