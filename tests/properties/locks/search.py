"""Tries every sequence of moves from an opening, the shortest first."""

from typing import NamedTuple

from tests.properties.locks.world import World

_BOTH_ON_A = "a plan arrives: a [j1] and b []", "a plan arrives: a [j1 j2] and b []"
_ONE_EACH = "a plan arrives: a [j1] and b []", "a plan arrives: a [j1] and b [j2]"
_QUIET = "the newest messages arrive"


class Opening(NamedTuple):
    """Moves, each by the start of its words. Messages that the last ones have sent are still on their way."""

    settled: tuple[str, ...]
    unsettled: tuple[str, ...] = ()
    has_fire: bool = False  # both jobs are incidents, and j2 has priority 1

    def played_in(self, world):
        """Returns the state."""
        state = world.start(self.has_fire)
        for words in (*self.settled, _QUIET):
            state = _played(world, state, words)
        state = world.without_old_messages(state)
        for words in self.unsettled:
            state = _played(world, state, words)
        return state


OPENINGS = {
    "planned": Opening(_BOTH_ON_A),
    "hand-over": Opening(_ONE_EACH, ("a plan arrives: a [] and b [j1 j2]",)),
    "on site unheard": Opening(
        _ONE_EACH, ("a: set_off j1", "a: arrive", "a plan arrives: a [] and b [j1 j2]")
    ),
    "diversion": Opening(
        (_BOTH_ON_A[0], _QUIET, "a: set_off j1"),
        ("a plan arrives: a [j1 j2] and b []", "a gets route"),
        has_fire=True,
    ),
}


class Outcome(NamedTuple):
    depth: int
    states: int
    transitions: int
    violation: str | None = None
    trace: tuple[str, ...] = ()  # the moves that lead to it

    def __str__(self):
        lines = [f"depth {self.depth}, {self.states:,} states, {self.transitions:,} transitions"]
        lines += [f"  {number}. {move}" for number, move in enumerate(self.trace, 1)]
        return "\n".join([*lines, f"  {self.violation}"] if self.violation else lines)


def search(opening, depth):
    """Yields the outcome so far at each depth, and stops at the first violation."""
    world = World()
    levels = [[], [opening.played_in(world)]]  # the states that the last two depths have added
    parents, transitions = {levels[-1][0]: None}, 0
    for level in range(1, depth + 1):
        added = []
        for state, move in _moves_from(world, levels):
            transitions += 1
            try:
                following = world.after(state, *move)
            except Exception as error:
                trace = (*_trace(world, parents, state), world.in_words(*move))
                yield Outcome(level, len(parents), transitions, _in_words(error), trace)
                return
            if following not in parents:
                parents[following] = state, move
                added.append(following)
        levels = [levels[-1], added]
        yield Outcome(level, len(parents), transitions)


def _in_words(error):
    """A core that fails is as bad as one that breaks a rule."""
    words = str(error).partition("\n")[0]
    return words if isinstance(error, AssertionError) and words else f"{type(error).__name__}: {words}"


def _moves_from(world, levels):
    """Those that end at the next depth."""
    for length in (1, 2):
        for state in levels[-length]:
            yield from ((state, move) for move in world.moves(state) if world.length(*move) == length)


def _played(world, state, words):
    *_, newest = (move for move in world.moves(state) if world.in_words(*move).startswith(words))
    return world.after(state, *newest)


def _trace(world, parents, state):
    if parents[state] is None:
        return ()
    parent, move = parents[state]
    return *_trace(world, parents, parent), world.in_words(*move)
