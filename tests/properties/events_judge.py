"""Holds the numbered events to the published state: whoever replays them knows where each job stands."""

_UNROUTED, _ENDED = ("waiting", "left_out"), ("done", "failed", "cancelled")


class EventsJudge:
    def __init__(self):
        self.seq = 0
        self._latest = {}  # the last event of each job, by the number of its first
        self._open = {}  # the same, of those that have not ended

    def replay(self, page, mirror):
        """Takes all events of a commit, with the state that the commit has published."""
        assert not page.missed
        for event in page.events:
            self._take(event)
        if mirror.synced:
            replayed = {(event.job, event.state, _vehicle(event)) for event in self._open.values()}
            published = {(key, view.state, view.vehicle) for key, view in mirror.jobs.items()}
            assert replayed == published, f"the events and the state differ in {replayed ^ published}"

    def check_history(self, history):
        """A reload leaves no history."""
        ended = [one for one in self._latest.values() if one.state in _ENDED and one.kind != "reload"]
        replayed = {(event.job, event.accepted_at, event.state) for event in ended}
        stored = {(view.job.id, view.accepted_at, view.state) for view in history}
        assert replayed == stored, f"the events and the history differ in {replayed ^ stored}"

    def _take(self, event):
        assert event.seq == self.seq + 1, f"event {event.seq} follows on {self.seq}"
        self.seq, before = event.seq, self._latest.get(event.first_seq)
        assert event.was == before.state if before else event.first_seq == event.seq, (
            f"{event} follows on {before}"
        )
        self._latest[event.first_seq] = self._open[event.first_seq] = event
        if event.state in _ENDED:
            del self._open[event.first_seq]


def _vehicle(event):
    """An event also names a vehicle that its job has just left."""
    return None if event.state in _UNROUTED else event.vehicle
