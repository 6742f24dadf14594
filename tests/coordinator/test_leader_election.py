import pytest

from ronde_agents.coordinator.serving.leader_election import Claim, Election, RivalError
from ronde_protocol import Topics


class Air:
    """A broker for one topic, with a clock."""

    def __init__(self):
        self.now_s, self.retained, self.elections, self.stopped = 0.0, b"", [], []

    def start(self, store, take_over=False, follows="", term=0):
        epoch_s = 1_000 + self.now_s
        claim = Claim(
            store=store,
            run=f"{store}-{self.now_s}",
            host=f"host-{store}",
            created_s=ord(store),
            started_s=epoch_s,
            taken_over_s=epoch_s if take_over else 0,
            term=term,
        )
        election = Election(Topics("test"), claim, patience_s=1.0, take_over=take_over, follows=follows)
        return self.join(election)

    def join(self, election):
        self.elections.append(election)
        asking = election.connected(self.now_s)
        self.publish(self._deliver(election, self.retained, True) + asking)
        return election

    def leave(self, election):
        self.elections.remove(election)
        election.disconnected()

    def publish(self, messages):
        while messages:
            message = messages.pop(0)
            self.retained = message.payload if message.retain else self.retained
            for election in list(self.elections):
                messages += self._deliver(election, message.payload, False)

    def run(self, seconds):
        """Returns the stores that hold the fleet at the end. Two at any moment fail the test."""
        for _ in range(round(seconds * 10)):
            self.now_s += 0.1
            for election in list(self.elections):
                self.publish(election.tick(self.now_s) if election in self.elections else [])
                holders = [election.claim.store for election in self.elections if election.holds(self.now_s)]
                assert len(holders) <= 1
        return [election.claim.store for election in self.elections if election.holds(self.now_s)]

    def _deliver(self, election, payload, retained):
        try:
            return election.receive(payload, retained, self.now_s)
        except RivalError:
            self.leave(election)
            self.stopped.append(election.claim.store)
            return []


@pytest.fixture
def air():
    air = Air()
    air.start("a")
    assert air.run(2) == ["a"]
    return air


@pytest.mark.parametrize("first_is", ["alive", "dead", "forgotten by the broker"])
def test_second_store_is_refused(air, first_is):
    """The fleet stays with the store that has its truth."""
    if first_is == "dead":
        air.leave(air.elections[0])
    if first_is == "forgotten by the broker":
        air.retained = b""
    air.start("b")
    air.run(3)
    assert air.stopped == ["b"]


def test_second_store_waits_for_a_first_that_is_reconnecting(air):
    """An empty broker is no proof that nobody has the fleet."""
    air.leave(first := air.elections[0])
    air.retained = b""
    air.start("b")
    assert air.run(0.8) == []
    air.join(first)
    assert (air.run(3), air.stopped) == (["a"], ["b"])


def test_own_store_resumes_at_once(air):
    """A restart after a crash finds its own claim, and need not wait for rivals."""
    air.leave(air.elections[0])
    air.start("a")
    assert air.run(0.3) == ["a"]


@pytest.mark.parametrize("retained", [True, False])
def test_claim_of_a_previous_run_is_no_rival(air, retained):
    """It comes back when the broker restarts from an older snapshot, or when a packet is late."""
    old_claim = air.retained
    air.leave(air.elections[0])
    election = air.start("a")
    air.run(3)
    assert election.receive(old_claim, retained, air.now_s) == []
    assert air.run(3) == ["a"]


def test_clone_of_a_running_coordinator_is_refused(air):
    """It has the same store's name, but the original keeps answering."""
    original = air.elections[0]
    air.start("a")
    air.run(6)
    assert air.elections == [original]


@pytest.mark.parametrize(
    ("was_empty", "follows", "holders"),
    [(False, "", []), (False, "an earlier run", []), (False, "a-0.0", ["b"]), (True, "", ["b"])],
    ids=["an empty store", "an old copy", "a copy", "after an empty store"],
)
def test_after_a_clean_exit_the_fleet_goes_only_to_a_copy_of_its_store(air, was_empty, follows, holders):
    air.publish(air.elections[0].leaving(air.now_s, was_empty))
    air.leave(air.elections[0])
    air.start("b", follows=follows)
    assert air.run(2) == holders


def test_the_heir_is_not_deposed_when_the_broker_remembers_the_farewell_again(air):
    air.publish(air.elections[0].leaving(air.now_s))
    air.leave(air.elections[0])
    farewell, heir = air.retained, air.start("b", follows="a-0.0")
    air.run(2)
    heir.receive(farewell, True, air.now_s)
    assert air.run(3) == ["b"]


def test_a_holder_that_was_away_for_all_of_its_successors_time_stops(air):
    air.leave(first := air.elections[0])
    second = air.start("b", take_over=True)
    air.run(2)
    air.publish(second.leaving(air.now_s))
    air.leave(second)
    air.join(first)
    assert (air.run(3), air.stopped) == ([], ["a"])


def test_the_last_words_of_an_earlier_term_delay_nobody():
    air = Air()
    air.start("a", term=1)
    air.run(2)
    air.leave(air.elections[0])
    last_words, leader = air.retained, air.start("a", term=2)
    leader.receive(last_words, False, air.now_s)
    assert air.run(0.3) == ["a"]


def test_take_over_stops_the_holder(air):
    """The one that is taken over from stops before the other begins."""
    air.start("b", take_over=True)
    assert (air.run(2), air.stopped) == (["b"], ["a"])


@pytest.mark.parametrize("broker_forgets", [False, True])
def test_partitioned_holder_stops_when_it_returns(air, broker_forgets):
    """It asks at every connect, so it never serves beside the one that replaced it."""
    air.leave(first := air.elections[0])
    air.start("b", take_over=True)
    air.run(2)
    air.retained = b"" if broker_forgets else air.retained
    air.join(first)
    assert (air.run(3), air.stopped) == (["b"], ["a"])


def test_of_two_that_start_together_one_holds():
    """The older store wins."""
    air = Air()
    air.start("b")
    air.start("a")
    assert (air.run(3), air.stopped) == (["a"], ["b"])


def test_paused_holder_must_hear_itself_again(air):
    """Its lease runs out while it is not listening."""
    air.now_s += 60
    assert not air.elections[0].holds(air.now_s)
    assert air.run(0.1) == ["a"]
