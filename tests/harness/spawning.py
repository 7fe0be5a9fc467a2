"""The `lifemode` command where child processes are spawned and not forked, as on macOS."""

import billiard

from lifemode.service.cli import main

if __name__ == "__main__":
    billiard.set_start_method("spawn", force=True)
    raise SystemExit(main())
