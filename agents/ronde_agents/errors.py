"""The failures that a person can mend. The command line prints them as they are, with no traceback."""


class InputError(Exception):
    """A file, flag or setting is wrong: exit status 2."""


class ServiceError(Exception):
    """Something that Ronde depends on is not there or says no: exit status 1."""


class DatabaseError(ServiceError):
    """PostgreSQL cannot be reached, or has refused."""
