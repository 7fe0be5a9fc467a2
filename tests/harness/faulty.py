"""The `lifemode` command with faults built in. A job's seed chooses its fault.

Local worker processes import this module again, so they have the faults too.
"""

import os
import signal
import time
from pathlib import Path

from lifemode.core import analyses
from lifemode.service.cli import main
from lifemode.worker.broker import Broker
from tests.harness.jobs import CRASHES, HANGS, KILLS, PAUSES, SLOW

_run_part, _send = analyses.run_part, Broker.send
_SWITCHES = Path(os.environ["LIFEMODE_TEST_SWITCHES"])


def _faulty_part(options, part, load, tick):
    if options.seed == KILLS:
        os.kill(os.getpid(), signal.SIGKILL)
    if options.seed == CRASHES:
        raise ZeroDivisionError("a detail for the log alone")
    if options.seed == HANGS:
        time.sleep(3600)
    if options.seed == SLOW:
        time.sleep(0.3)
    if options.seed == PAUSES and (part.units[0][0] or part.first_block):
        while (_SWITCHES / "pause").exists():
            (_SWITCHES / "paused").touch()
            tick(0.5)
            time.sleep(0.02)
    return _run_part(options, part, load, tick)


def _faulty_send(broker, ready):
    if (switch := _SWITCHES / f"die-before-publishing-{os.getpid()}").exists():
        switch.unlink()
        os.kill(os.getpid(), signal.SIGKILL)
    _send(broker, ready)


analyses.run_part, Broker.send = _faulty_part, _faulty_send

if __name__ == "__main__":
    raise SystemExit(main())
