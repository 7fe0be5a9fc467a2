"""Logs as one JSON object a line, on standard error."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_context: ContextVar[dict[str, Any]] = ContextVar("log_context")
_logger = logging.getLogger("lifemode")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **_context.get({}),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def configure(level: str | None) -> None:
    """Without a level, a terminal gets warnings and anything else gets every request and task."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter())
    chosen = (level or ("warning" if sys.stderr.isatty() else "info")).upper()
    logging.basicConfig(
        handlers=[handler], level=chosen if chosen == "ERROR" else "WARNING", force=True
    )
    logging.captureWarnings(True)
    _logger.setLevel(chosen)


@contextmanager
def context(**fields: Any) -> Iterator[dict[str, Any]]:
    """Adds these fields, and any that are later `note`d, to each line logged inside the block."""
    token = _context.set(fields)
    try:
        yield fields
    finally:
        _context.reset(token)


def note(**fields: Any) -> None:
    _context.get({}).update(fields)


def info(message: str, **fields: Any) -> None:
    _logger.info(message, extra={"fields": fields})


def warning(message: str, **fields: Any) -> None:
    _logger.warning(message, extra={"fields": fields})


def exception(message: str, **fields: Any) -> None:
    _logger.exception(message, extra={"fields": fields})
