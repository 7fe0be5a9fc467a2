"""Ways to build the Dockerfile and to run its image on the host's network."""

import os
import re
import secrets
import shutil
import ssl
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.harness.backends import NotInstalled
from tests.harness.processes import Process
from tests.harness.service import ROOT

[BASE] = set(re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
DEBIAN_WITH = {"python:3.11-slim": "bookworm"}
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
# vfs keeps a whole copy of each image and container.
FREE_GIGABYTES = 6


def run(*command, **options):
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, f"{words[0]} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done.stdout.strip()


def succeeds(*command):
    return bool(shutil.which(command[0])) and not (
        subprocess.run(command, capture_output=True, check=False).returncode
    )


def variables(environment):
    return [f"--env={name}={value}" for name, value in environment.items()]


def built_image():
    """A context that gives a `launch` for `Stack`, and removes what it built."""
    for program in ("docker", "podman"):
        if succeeds(program, "info"):
            return with_engine(program)
    if os.geteuid() or not (shutil.which("buildah") and shutil.which("debootstrap")):
        raise NotInstalled("start Docker or Podman, or be root and install buildah and debootstrap")
    return with_buildah()


@contextmanager
def with_engine(program):
    image = f"lifemode-test-{secrets.token_hex(6)}"

    @contextmanager
    def launch(service, words):
        name = f"{image}-{secrets.token_hex(3)}"
        flags = [f"--name={name}", "--network=host", "--uts=host"]
        flags += [f"--{key.replace('_', '-')}" for key in ("init", "read_only") if service.get(key)]
        flags += [f"--tmpfs={path}" for path in service.get("tmpfs", [])]
        flags += variables(service["environment"])
        try:
            with Process([program, "run", *flags, image, *words]) as process:
                yield process
        finally:
            succeeds(program, "rm", "--force", name)

    run(program, "build", "--tag", image, ROOT)
    try:
        yield launch
    finally:
        run(program, "rmi", "--force", image)


@contextmanager
def with_buildah():
    with TemporaryDirectory(prefix="lifemode-image-") as folder:
        free = shutil.disk_usage(folder).free / 1e9
        assert free >= FREE_GIGABYTES, f"{folder} has {free:.1f} GB free; set TMPDIR to more room"
        buildah = ["env", f"TMPDIR={folder}", "buildah", "--storage-driver=vfs"]
        buildah += [f"--root={folder}/storage", f"--runroot={folder}/state"]
        make_base(buildah)
        run(*buildah, "build", "--isolation=chroot", "--pull-never", "--tag=lifemode", ROOT)
        container = run(*buildah, "from", "--pull-never", "lifemode")
        # buildah has no --read-only, but this comes to the same for any user but root.
        run("chmod", "-R", "a-w", run(*buildah, "mount", container))

        def launch(service, words):
            flags = ["--isolation=chroot", "--network=host", "--uts=host"]
            flags += [f"--mount=type=tmpfs,destination={path}" for path in service.get("tmpfs", [])]
            flags += variables(service["environment"])
            return Process([*buildah, "run", *flags, container, "--", *words])

        yield launch


def make_base(buildah):
    """Debian with its own Python under the base image's name, so that no registry is needed."""
    container = run(*buildah, "from", "scratch")
    root = Path(run(*buildah, "mount", container))
    options = ["--variant=minbase", "--include=ca-certificates,python3-pip,python-is-python3"]
    # In a namespace of its own, so that an interruption leaves nothing mounted.
    run("unshare", "--mount", "debootstrap", *options, DEBIAN_WITH[BASE], root, *debian_mirror())
    for marker in root.glob("usr/lib/python3*/EXTERNALLY-MANAGED"):
        marker.unlink()

    settings = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin", "LANG": "C.UTF-8"}
    pip = pip_settings()
    if trusted := pip.get("cert") or ssl.get_default_verify_paths().cafile:
        shutil.copyfile(trusted, f"{root}{CERTIFICATES}")
        settings |= {"PIP_CERT": CERTIFICATES, "SSL_CERT_FILE": CERTIFICATES}
    if index := pip.get("index-url"):
        settings["PIP_INDEX_URL"] = index
    run(*buildah, "config", *variables(settings), container)
    run(*buildah, "commit", "--rm", container, BASE)


def debian_mirror():
    """This machine's, or none, which leaves it to debootstrap."""
    if not shutil.which("apt-get"):
        return []
    return run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()[:1]


def pip_settings():
    """This machine's. Those of the environment override those of files."""
    listed = run(ROOT / ".tools" / "bin" / "python", "-m", "pip", "config", "list")
    return {
        name: value
        for section in ("global", "install", ":env:")
        for name, value in re.findall(rf"^{section}\.(\S+)='(.*)'$", listed, re.MULTILINE)
    }
