"""What the solver raises. Both are a ValueError, and their text names the cause."""


class ProblemError(ValueError):
    """The problem, the options or an instance file cannot be used."""


class InfeasibleError(ValueError):
    """The given routes break a hard rule."""
