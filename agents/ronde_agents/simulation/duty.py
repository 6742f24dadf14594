"""Drivers who work a roster: each connects for a shift, and goes off duty when it is over."""

from collections.abc import Iterable
from functools import partial

from ronde_agents.simulation.play import Stage
from ronde_agents.vehicle.world import World
from ronde_protocol import Vehicle

_EARLY_S = 600.0  # a driver connects this long before the shift
_LOOK_S = 60.0
_STILL_TO_DO_S = 1_800.0  # a stop that is further off is the next shift's


class Duties:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._present: dict[str, Vehicle] = {}

    def add(self, shifts: Iterable[Vehicle], world: World) -> None:
        for shift in shifts:
            self._stage.at(shift.shift_start.timestamp() - _EARLY_S, partial(self._begin, shift, world))

    def _begin(self, shift: Vehicle, world: World) -> None:
        """A driver who is still on duty works on into the next shift."""
        self._present[shift.id] = shift
        if shift.id not in self._stage.drivers:
            self._stage.sign_on(shift, world)
        self._stage.at(shift.shift_end.timestamp() + _LOOK_S, partial(self._end, shift))

    def _end(self, shift: Vehicle) -> None:
        stage = self._stage
        if self._present[shift.id] is not shift:
            return
        driver = stage.drivers[shift.id]
        app, stops = driver.app, driver.app.route.stops if driver.app.route else ()
        due = any(stop.locked or stop.depart.timestamp() < stage.now_s + _STILL_TO_DO_S for stop in stops)
        if due or app.state != "idle" or app.unconfirmed or driver not in stage.bus.clients:
            stage.at(stage.now_s + _LOOK_S, partial(self._end, shift))
        else:
            stage.bus.publish(driver, app.go_off_duty(stage.now_s))
            stage.sign_off(shift.id)
