"""What the optimiser aims for, and how it searches."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from ronde_agents.settings.kinds import Positive
from ronde_protocol.values import Amount, Seconds

Algorithm = Literal["ruin", "macs", "macs-iis", "macs-wpp", "macs-mmas", "macs-balanced"]


class WeightSettings(Struct, frozen=True, kw_only=True):
    """The prices of the objective's second level, in any one currency."""

    labour_per_hour: Amount = 30.0
    driving_per_hour: Amount = 10.0
    overtime_per_hour: Amount = 30.0
    response_per_hour: Amount = 400.0
    minor_response_share: Amount = 0.05
    balance_per_hour2: Amount = 1.0
    change_per_job: Amount = 1.0
    buffer_s: Seconds = 600.0
    buffer_per_hour: Amount = 15.0


class CoverSettings(Struct, frozen=True, kw_only=True):
    """How live dispatch keeps vehicles free for incidents, and where."""

    share: Annotated[float, Meta(ge=0, le=1)] = 0.3
    call_out_cost: Amount = 40.0
    posts: bool = True
    history: str | None = None  # a file of earlier incidents


class SearchSettings(Struct, frozen=True, kw_only=True):
    """How the optimiser searches."""

    algorithm: Algorithm = "ruin"
    seed: Annotated[int, Meta(ge=0, le=2**32 - 1)] = 0
    threads: Annotated[int, Meta(ge=1, le=64)] = 1
    seconds: Positive | None = None
    iterations: Annotated[int, Meta(ge=1, le=10**12)] | None = None
    threshold: Amount = 2.0

    def __post_init__(self) -> None:
        if self.seconds is not None and self.iterations is not None:
            raise ValueError("give either `seconds` or `iterations`, not both")
