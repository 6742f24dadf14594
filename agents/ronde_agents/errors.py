"""The failures that a person can mend. The command line prints them as they are, with no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(Exception):
    """A file, flag or setting is wrong: exit status 2."""


class ServiceError(Exception):
    """Something that Ronde depends on is not there or says no: exit status 1."""


class DatabaseError(ServiceError):
    """PostgreSQL cannot be reached, or has refused."""


@contextmanager
def as_input_error(kind: type[Exception]) -> Iterator[None]:
    """Turns an exception of this kind into an InputError with the same message."""
    try:
        yield
    except kind as error:
        raise InputError(str(error)) from None


@contextmanager
def on_os_error(message: str, kind: type[Exception] = InputError) -> Iterator[None]:
    """Turns an OSError into an error with this message, followed by the system's reason."""
    try:
        yield
    except OSError as error:
        raise kind(f"{message}: {error.strerror}") from None
