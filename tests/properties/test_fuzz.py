"""One bad message never stops an agent, nor spoils the store or the state."""

from collections import Counter

from tests.properties.fuzz import fuzz_one_fleet


def test_a_fleet_goes_on_after_spoiled_messages():
    """A fair share must get past the parsers, or the cores are not tried."""
    seen = Counter()
    for seed in range(60):
        print(f"seed {seed}")
        seen += fuzz_one_fleet(seed)
    assert seen["readable"] > seen["messages"] / 4
