"""What can be wrong with an input, and what a user should be told about a result."""

from pydantic import BaseModel, ConfigDict


class Notice(BaseModel):
    """A warning: a stable code for programs and a sentence for people."""

    model_config = ConfigDict(frozen=True)

    code: str
    message: str


class InputError(ValueError):
    """The input cannot be analysed as asked.

    `pointer` is a JSON pointer into the job request, and `age` the age at fault if there is one.
    """

    def __init__(self, message: str, *, pointer: str = "", age: float | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.pointer = pointer
        self.age = age


class Unavailable(Exception):
    """This table cannot support this indicator. The message is the reason shown to the user."""
