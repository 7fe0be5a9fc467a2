"""The settings of the service and its workers, read from `LIFEMODE_*` variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, exc, make_url

from lifemode.core.table import MAX_AGE_GROUPS
from lifemode.store.database import Database

_KEY = re.compile(r"([\w.@-]{1,64}):([!-~]+)", re.ASCII)
_HOST = re.compile(r"(?:[a-z0-9._-]+|\[[0-9a-f:]+\])(?::[0-9]+)?")
_ORIGIN = re.compile(f"https?://{_HOST.pattern}")
_SIGNING_SECRET = re.compile(r"(?:whsec_)?(?:[A-Za-z0-9+/]{4}){5,}(?:[A-Za-z0-9+/]{2,3}={0,2})?")


def _split(value: Any) -> Any:
    return [item.strip() for item in value.split(",")] if isinstance(value, str) else value


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "lifemode"


def _default_concurrency() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 8)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="LIFEMODE_", env_ignore_empty=True, hide_input_in_errors=True, frozen=True
    )

    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    queue: str = Field("lifemode", pattern=r"^[\w.-]+$")
    data_dir: Path = Field(default_factory=_default_data_dir)
    concurrency: PositiveInt = Field(default_factory=_default_concurrency)
    heavy_processes: int = Field(6, ge=2)
    log_level: Literal["debug", "info", "warning", "error"] | None = None

    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)] = []
    allow_no_keys: bool = False
    allowed_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []
    cors_origins: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []
    root_path: str = ""

    callback_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []
    callback_secret: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)] = []
    callback_seconds: PositiveFloat = 10
    callback_attempts: PositiveInt = 30

    lease_seconds: PositiveFloat = 20
    sweep_seconds: PositiveFloat = 2
    max_attempts: PositiveInt = 5
    parallel_parts: PositiveInt = 64
    retention_days: PositiveFloat | None = None

    max_body_bytes: PositiveInt = 64 * 2**20
    max_waiting_bytes: PositiveInt = 512 * 2**20
    max_unpacked_bytes: PositiveInt = 512 * 2**20
    max_json_depth: int = Field(32, ge=4, le=100)
    max_age_groups: int = Field(MAX_AGE_GROUPS, ge=2, le=MAX_AGE_GROUPS)
    max_tables: PositiveInt = 50_000
    max_replicates: PositiveInt = 10_000_000
    max_job_values: PositiveInt = 100_000_000
    max_result_bytes: PositiveInt = 64 * 2**20
    max_job_work: PositiveFloat = 4 * 3600
    max_job_seconds: float = Field(12 * 3600, gt=0, le=14 * 24 * 3600)
    max_queued_jobs: PositiveInt = 10_000
    max_requests_per_minute: PositiveInt = 60_000
    max_wait_seconds: PositiveInt = 300

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: list[SecretStr]) -> list[SecretStr]:
        secrets = set()
        for position, key in enumerate(keys, 1):
            if not (match := _KEY.fullmatch(key.get_secret_value())):
                raise ValueError(f"entry {position} is not of the form owner:secret")
            if match[2] in secrets:
                raise ValueError(f"entry {position} repeats an earlier entry's secret")
            secrets.add(match[2])
        return keys

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, given: list[str]) -> list[str]:
        """As browsers send them."""
        origins = [origin.lower().rstrip("/") for origin in given]
        for position, origin in enumerate(origins, 1):
            if not _ORIGIN.fullmatch(origin):
                raise ValueError(f"entry {position} is not of the form https://host or …:port")
        return [re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", origin) for origin in origins]

    @field_validator("root_path")
    @classmethod
    def _check_root(cls, path: str) -> str:
        if not re.fullmatch(r"(?:/(?!\.\.?(?:/|$))[\w.~-]+)*/?", path, re.ASCII):
            raise ValueError("write it like /lifemode")
        return path.rstrip("/")

    @field_validator("callback_hosts")
    @classmethod
    def _check_hosts(cls, hosts: list[str]) -> list[str]:
        for position, host in enumerate(hosts, 1):
            if not _HOST.fullmatch(host.lower()):
                raise ValueError(f"entry {position} is not of the form host or host:port")
        return [host.lower() for host in hosts]

    @field_validator("callback_secret")
    @classmethod
    def _check_secrets(cls, secrets: list[SecretStr]) -> list[SecretStr]:
        if not all(_SIGNING_SECRET.fullmatch(secret.get_secret_value()) for secret in secrets):
            raise ValueError("make it like this: echo whsec_$(openssl rand -base64 32)")
        return secrets

    @field_validator("database_url")
    @classmethod
    def _check_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        try:
            parsed = make_url(url.get_secret_value())
        except (exc.ArgumentError, ValueError):
            raise ValueError("write it like postgresql://user:password@host/name") from None
        if parsed.get_backend_name() not in ("postgresql", "postgres", "sqlite"):
            raise ValueError("the database must be postgresql:// or sqlite://")
        if parsed.get_backend_name() == "sqlite" and parsed.database in (None, "", ":memory:"):
            raise ValueError("a SQLite database must be a file, so that the workers can share it")
        return url

    @field_validator("broker_url")
    @classmethod
    def _check_broker(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "redis+socket")):
            raise ValueError("write it like redis://host:6379/0")
        return url

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        if self.broker_url and not self.database_url:
            raise ValueError("LIFEMODE_BROKER_URL needs LIFEMODE_DATABASE_URL as well")
        if self.callback_hosts and not self.callback_secret:
            raise ValueError("LIFEMODE_CALLBACK_HOSTS needs LIFEMODE_CALLBACK_SECRET as well")
        return self

    @property
    def presence_seconds(self) -> float:
        """How long after its last mark a worker process still counts as present."""
        return 3 * self.sweep_seconds + 2

    @property
    def hung_seconds(self) -> float:
        """A task that runs this long no longer checks the time limit, and its process is killed."""
        return self.max_job_seconds + 2 * self.lease_seconds

    def open_database(self) -> Database:
        url: str | URL
        if self.database_url:
            url = self.database_url.get_secret_value()
        else:
            self.data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
            url = URL.create("sqlite", database=str(self.data_dir / "lifemode.db"))
        return Database(url, idle_seconds=max(self.lease_seconds, 5))
