"""Why a job failed."""

from typing import Literal, Self

from pydantic import BaseModel, Field

from lifemode.core.errors import InputError


class JobError(BaseModel):
    code: Literal["invalid_input", "time_limit", "worker_lost", "internal_error"]
    message: str
    pointer: str | None = Field(None, description="A JSON pointer into the job's request.")
    age: float | None = None

    @classmethod
    def bad_input(cls, error: InputError) -> Self:
        return cls(
            code="invalid_input", message=error.message, pointer=error.pointer, age=error.age
        )

    @classmethod
    def time_limit(cls, seconds: float) -> Self:
        message = (
            f"the job passed the limit of {seconds:g} seconds of computing time "
            "(LIFEMODE_MAX_JOB_SECONDS); ask for fewer replicates, tables or indicators"
        )
        return cls(code="time_limit", message=message)

    @classmethod
    def worker_lost(cls, attempts: int) -> Self:
        message = (
            f"the worker died or fell silent in each of {attempts} attempts "
            "(LIFEMODE_MAX_ATTEMPTS); the job may need more memory than a worker has"
        )
        return cls(code="worker_lost", message=message)

    @classmethod
    def internal(cls) -> Self:
        message = "a fault in lifemode stopped the job; the worker's log has it under the job's id"
        return cls(code="internal_error", message=message)
