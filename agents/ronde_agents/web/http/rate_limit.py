"""A limit on how often something may happen."""

from dataclasses import dataclass


@dataclass(slots=True)
class RateLimit:
    """Allows `burst` events at once and `per_s` a second after that."""

    per_s: float
    burst: int
    _busy_until_s: float = float("-inf")

    def wait_s(self, now_s: float) -> float:
        """Count an event and return 0, or return how long it is until one is allowed."""
        busy_until_s = max(self._busy_until_s, now_s) + 1 / self.per_s
        if (wait_s := busy_until_s - now_s - self.burst / self.per_s) > 1e-9:
            return wait_s
        self._busy_until_s = busy_until_s
        return 0.0
