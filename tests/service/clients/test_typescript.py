"""The types that openapi-typescript makes from the served document, with its default options."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from lifemode.core.analyses.registry import KINDS

HERE = Path(__file__).parent


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout[:4000] + done.stderr[:4000]
    return done


def of_each_kind():
    for name, kind in KINDS.items():
        yield f"const {name}_request: JobRequest = {json.dumps({'kind': name, **kind.example})};"
        yield (
            f'const {name}_result = ({{ result }}: Schemas["Job"]): '
            f'Schemas["{kind.result.__name__}"] | null => '
            f'result?.kind === "{name}" ? result : null;'
        )


def test_minimal_requests_and_narrowed_results_compile(client, tmp_path):
    if not shutil.which("npm"):
        required = os.environ.get("LIFEMODE_REQUIRE_SERVICES") == "1"
        (pytest.fail if required else pytest.skip)("no npm: install Node.js 18 or later")
    for name in ("package.json", "package-lock.json"):
        shutil.copy(HERE / name, tmp_path)
    run(tmp_path, "npm", "ci", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund")
    tools = tmp_path / "node_modules" / ".bin"
    (tmp_path / "openapi.json").write_bytes(client.get("/openapi.json").content)
    made = run(tmp_path, tools / "openapi-typescript", "openapi.json", "-o", "lifemode.ts")
    assert made.stderr == ""
    usage = [(HERE / "usage.ts").read_text(), *of_each_kind()]
    (tmp_path / "usage.ts").write_text("\n".join(usage))
    run(tmp_path, tools / "tsc", "--strict", "--noEmit", "--lib", "es2022", "usage.ts")
