"""Ids that cannot be guessed and that sort by age, so that an id is also a cursor."""

import re
import secrets
import threading
import time
from typing import Literal

PATTERN = r"[a-z]{3}_[0-9a-f]{32}"

_lock = threading.Lock()
_latest = 0


def new_id(prefix: Literal["tbl", "imp", "job"]) -> str:
    global _latest
    with _lock:
        _latest = microseconds = max(time.time_ns() // 1000, _latest + 1)
    return f"{prefix}_{microseconds:014x}{secrets.token_hex(9)}"


def is_id(text: str) -> bool:
    return re.fullmatch(PATTERN, text) is not None
