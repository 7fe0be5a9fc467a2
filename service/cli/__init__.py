"""The `lifemode` command. Each subcommand imports what it needs, so that all start quickly."""

import argparse
import atexit
import gc
import os
import signal
import socket
import sys
from collections.abc import Sequence
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lifemode.runtime.settings import Settings

_ANALYSES = {
    "estimate": "life expectancy and the modal age at death, by the recommended methods",
    "areas": "each area against the whole, with verdicts and ranks",
    "forecast": "life expectancy and the modal age at death in years to come",
    "analyze": "any kind of analysis, by any method",
}


def _fail(message: object) -> SystemExit:
    return SystemExit(f"lifemode: {message}")


def _settings(**flags: Any) -> "Settings":
    from pydantic import ValidationError

    from lifemode.runtime import logs
    from lifemode.runtime.settings import Settings

    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = (
            "".join(f"LIFEMODE_{name}: ".upper() for name in fault["loc"][:1])
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        )
        raise _fail("; ".join(faults)) from None
    logs.configure(settings.log_level)
    return settings


def _upgrade(settings: "Settings") -> None:
    from sqlalchemy.exc import DBAPIError

    from lifemode.store import migrate
    from lifemode.store.database import DatabaseDown

    try:
        with closing(settings.open_database()) as database:
            migrate.upgrade(database)
    except DBAPIError as error:
        raise _fail(f"cannot migrate the database: {error.orig}") from None
    except (DatabaseDown, migrate.NewerSchema, OSError) as error:
        raise _fail(f"cannot open the database: {error}") from None


def _serve(args: argparse.Namespace) -> int:
    settings = _settings(
        data_dir=args.data_dir, concurrency=args.concurrency, root_path=args.root_path
    )
    from lifemode.service.http import server

    try:
        listener = server.listen(settings, args.host, args.port)
    except server.CannotServe as error:
        raise _fail(error) from None
    url = server.url_of(listener)

    def announce() -> None:
        if args.demo:
            from lifemode.service.cli.demo import run_demo

            print(run_demo(url, settings), end="\n\n", flush=True)
        print(f"lifemode is at {url} (the API is described at {url}/docs)", flush=True)

    with listener:
        if not settings.broker_url:
            _upgrade(settings)
        # Uvicorn raises the signal again once it has shut down.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        return 0 if server.serve(settings, listener, announce) else 1


def _worker(args: argparse.Namespace) -> int:
    settings = _settings(concurrency=args.concurrency)
    if not settings.broker_url:
        raise _fail("a worker needs LIFEMODE_BROKER_URL and LIFEMODE_DATABASE_URL")
    if args.check:
        return _check_worker(settings)
    from lifemode.worker.celery_worker import run_worker

    return run_worker(settings)


def _check_worker(settings: "Settings") -> int:
    from lifemode.store import upkeep
    from lifemode.store.database import DatabaseDown

    try:
        with closing(settings.open_database()) as database, database.read() as connection:
            count = upkeep.count_present(
                connection, settings.presence_seconds, socket.gethostname()
            )
    except DatabaseDown as error:
        raise _fail(f"cannot open the database: {error}") from None
    print(f"worker processes on this host that reach the database and the broker: {count}")
    return 0 if count else 1


def _migrate(args: argparse.Namespace) -> int:
    _upgrade(_settings(data_dir=args.data_dir))
    print("The database is up to date.")
    return 0


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("a port is a number from 0 to 65535")
    return int(text)


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lifemode", description="How sure can we be of a life table?"
    )
    parser.add_argument("--version", action="version", version=f"lifemode {version('lifemode')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    for name, text in _ANALYSES.items():
        one_off = commands.add_parser(name, help=text, description=f"{text.capitalize()}.")
        if name in argv[:1]:  # Its flags come from the core, which is slow to import.
            from lifemode.service.cli import analyze

            analyze.add_arguments(one_off, name)
            one_off.set_defaults(run=analyze.run)

    serve = commands.add_parser("serve", help="run the HTTP service")
    serve.add_argument("--host", default="127.0.0.1", help="the address (default: %(default)s)")
    serve.add_argument(
        "--port", type=_port, default=8000, help="0 takes a free one (default: %(default)s)"
    )
    serve.add_argument("--root-path", metavar="PATH", help="where a proxy offers it: /lifemode")
    serve.add_argument("--demo", action="store_true", help="also analyse the Danish example")
    serve.set_defaults(run=_serve)

    worker = commands.add_parser("worker", help="run a Celery worker")
    worker.add_argument(
        "--check", action="store_true", help="exit 0 if one is at work on this host"
    )
    worker.set_defaults(run=_worker)

    migrate = commands.add_parser("migrate", help="upgrade the database")
    migrate.set_defaults(run=_migrate)

    for command in (serve, worker):
        text = "processes that compute (default: one a core, up to 8)"
        command.add_argument("--concurrency", type=int, metavar="N", help=text)
    for command in (serve, migrate):
        text = "the folder of the SQLite database (default: ~/.local/share/lifemode)"
        command.add_argument("--data-dir", type=Path, metavar="D", help=text)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # Before NumPy loads: its thread pool would only compete with the other worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    argv = sys.argv[1:] if argv is None else argv
    if argv and argv[0] in _ANALYSES:
        # Looking for plugins, and for garbage among modules, would take a fifth of a short run.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
    args = _parser(argv).parse_args(argv)
    try:
        return int(args.run(args))
    except KeyboardInterrupt:
        return 130
