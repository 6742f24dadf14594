"""Two vehicles and two jobs: the moves that a state allows, and what must hold between the parties.

A state is the numbers of the control room's state and of each cab's.
"""

from tests.properties.locks.parties import VEHICLES, Cab, Control, content
from tests.properties.locks.states import States

_WAITS_S = 60, 301  # past the lead time of the first job, and past the grace time
_CABS = tuple(enumerate(VEHICLES, 1))


class World:
    def __init__(self):
        self.control, self.cabs = States(), States()

    def start(self, has_fire):
        """Both drivers are connected, and no job is planned."""
        cabs = [self.cabs.add(Cab(key)) for key in VEHICLES]
        return self._all_arrives((self.control.add(Control(has_fire)), *cabs))

    def without_old_messages(self, state):
        return self._everyone(state, ("forget_old_messages",))

    def moves(self, state):
        """Each is who moves, by the index in a state or None for all, and how."""
        control = self.control.views[state[0]]
        moves = [(0, move) for move in control.moves]
        for index, key in _CABS:
            cab, routes = self.cabs.views[state[index]], control.routes[key]
            moves += [(0, ("take_status", key, number)) for number in cab.statuses]
            moves += [(index, ("take_route", number)) for number in routes]
            moves += [(index, move) for move in (*cab.moves, ("restart", routes[-1]))]
        return [*moves, *((None, ("wait", seconds)) for seconds in _WAITS_S), (None, ("all_arrives",))]

    def length(self, who, move):
        """What a move adds to the depth. Deliveries and drivers' actions count less, so more of them fit."""
        return 2 if move[0] in ("take_plan", "take_will", "order", "restart", "wait") else 1

    def after(self, state, who, move):
        """Raises AssertionError if a rule is broken."""
        if who is None:
            return self._everyone(state, move) if move[0] == "wait" else self._all_arrives(state)
        number = (self.cabs if who else self.control).after(state[who], move)
        if number == state[who]:
            return state
        state = (*state[:who], number, *state[who + 1 :])
        self._check(state)
        return state

    def in_words(self, who, move):
        name, *values = move
        cab = dict(_CABS).get(who)
        match name, values:
            case "take_route", [number]:
                stops = [f"{s.job}{' locked' * s.locked}{' held' * s.held}" for s in content(number).stops]
                stops += ["please divert"] * bool(content(number).divert_to)
                stops += ["please hand back"] * bool(content(number).hand_back)
                return f"{cab} gets route {content(number).version}: {', '.join(stops) or 'empty'}"
            case "take_status", [key, number]:
                status = content(number)
                said = [
                    f"{status.state} {status.job or ''}".strip(),
                    *(f"{e.job} {e.outcome}" for e in status.finished),
                ]
                return f"a status of {key} arrives: route {status.route_version}, {', '.join(said)}"
            case "take_plan", [before, after]:
                return f"a plan arrives: {_layout(after)}, in place of {_layout(before)}"
            case "take_will", [key]:
                return f"the will of {key} arrives"
            case "order", [kind, job_id, *more]:
                return " ".join([kind, job_id, *more[:1], *["with take_back"] * len(more[1:])])
            case "restart", _:
                return f"the app of {cab} restarts" if cab else "the coordinator restarts"
            case "wait", [seconds]:
                return f"{seconds} s pass"
            case "all_arrives", _:
                return "the newest messages arrive until all is quiet"
        return " ".join([f"{cab}:", name, *values])

    def _everyone(self, state, move):
        state = self.control.after(state[0], move), *(self.cabs.after(number, move) for number in state[1:])
        self._check(state)
        return state

    def _all_arrives(self, state):
        """A short cut, by which a search gets to states that are many deliveries away."""
        before = None
        while state != before:
            before = state
            for index, key in _CABS:
                state = self.after(state, index, ("take_route", self.control.views[state[0]].routes[key][-1]))
                for number in self.cabs.views[state[index]].statuses[-1:]:
                    state = self.after(state, 0, ("take_status", key, number))
        return state

    def _check(self, state):
        control, one, other = self.control.views[state[0]], *(self.cabs.views[number] for number in state[1:])
        for job_id in one.believes & other.believes:
            is_excused = any(
                (version := control.excused.get((key, job_id)))
                and (cab.version < version or cab.job == job_id)
                for key, cab in zip(VEHICLES, (one, other), strict=True)
            )
            assert is_excused, f"L4: both drivers believe that {job_id} is theirs"
        lost = (one.confirmed | other.confirmed) - control.done
        assert not lost, f"L5: an app has stopped reporting {', '.join(lost)} as done, which is not stored"


def _layout(layout):
    return " and ".join(f"{key} [{' '.join(jobs)}]" for key, jobs in zip(VEHICLES, layout, strict=True))
