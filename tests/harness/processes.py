"""Child processes that are always cleaned up."""

import json
import os
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

PATIENCE = 60


def eventually(condition, what="the condition", seconds=PATIENCE):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.03)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """Started on entering. It can be killed and started again; its output accumulates."""

    def __init__(self, command, **popen_options):
        self.command = [str(word) for word in command]
        self.popen = None
        self._options = popen_options
        self._scratch = tempfile.TemporaryDirectory(prefix="lifemode-test-")
        self.folder = Path(self._scratch.name)
        self._output = self.folder / "output"
        self._output.touch()
        self._family = set()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *error):
        self.close()

    def launch(self):
        self._offset = len(self.output)
        with self._output.open("ab") as output:
            self.popen = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                **self._options,
            )
        self._family.add(psutil.Process(self.popen.pid))

    def start(self):
        self.launch()
        self.wait_until_ready()
        return self

    def is_ready(self):
        return True

    def wait_until_ready(self):
        def ready():
            if self.popen.poll() is not None:
                raise RuntimeError(f"{self.command} exited:\n{self.output_of_this_run[-4000:]}")
            return self.is_ready()

        eventually(ready, f"{self.command} to start")

    @property
    def output(self):
        return self._output.read_text(errors="replace")

    @property
    def output_of_this_run(self):
        return self.output[self._offset :]

    def logs(self, message=None, **fields):
        """The JSON log lines that have this message and these fields."""
        wanted = fields | ({"message": message} if message else {})
        lines = self.output.splitlines()
        entries = (json.loads(line) for line in lines if line[:1] + line[-1:] == "{}")
        return [entry for entry in entries if wanted.items() <= entry.items()]

    def family(self):
        """The process and its living descendants, orphans that were seen earlier included."""
        for member in list(self._family):
            with suppress(psutil.NoSuchProcess):
                self._family.update(member.children(recursive=True))
        self._family = set(filter(is_running, self._family))
        return list(self._family)

    def signal_all(self, number):
        for member in self.family():
            with suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    def freeze(self):
        # Twice, for a child that was born while its parent was being stopped.
        self.signal_all(signal.SIGSTOP)
        self.signal_all(signal.SIGSTOP)

    def thaw(self):
        self.signal_all(signal.SIGCONT)

    def kill(self):
        """kill -9, of the process and all its descendants."""
        self.freeze()
        self.signal_all(signal.SIGKILL)
        self.popen.wait()
        eventually(lambda: not self.family(), "the processes to die")

    def stop(self, number=signal.SIGTERM):
        """Signals the process alone, and gives its exit code."""
        self.family()
        if self.popen.poll() is None:
            os.kill(self.popen.pid, number)
        return self.popen.wait(PATIENCE)

    def close(self):
        if self.popen:
            self.kill()
        self._scratch.cleanup()
