"""Chaotic days of a firm that carries goods. The long mode: python -m tests.properties.couriers 1000000"""

import sys

from msgspec.structs import replace

from ronde_protocol import Base, Pickup, moment
from tests.properties.actors import Dispatcher
from tests.properties.chaos import ChaoticDay, main
from tests.properties.goods_judge import GoodsJudge
from tests.properties.planner import Planner
from tests.support.desk import place


class Courier(Dispatcher):
    def act(self, now_s):
        chance, mirror = self._chance, self.mirror
        carried = [key for key, view in mirror.jobs.items() if view.on_board or view.partner]
        if not carried or chance.random() < 0.9:
            return super().act(now_s)
        where = [{}, {"vehicle": chance.choice([*mirror.vehicles])}, {"pickup": self._pickup()}]
        return self.command("place_goods", jobs=[chance.choice(carried)], **chance.choice(where))

    def _pickup(self):
        return Pickup(location=place(*self._spot()), service_s=60)

    def _with_goods(self, work, now_s):
        chance = self._chance
        demand = {"kg": chance.choice([1.0, 2.0])}
        kinds = [
            {},
            {"demand": demand},
            {"demand": demand, "ready_at": moment(now_s + chance.choice([0, 900]))},
            {"demand": demand, "pickup": self._pickup()},
            {"pickup": self._pickup()},
            {"collects": demand},
        ]
        return replace(work, setup_s=chance.choice([0, 120]), **chance.choices(kinds, [1, 3, 1, 3, 1, 1])[0])

    def _job(self, now_s):
        return self._with_goods(super()._job(now_s), now_s)

    def _incident(self, now_s):
        return self._with_goods(super()._incident(now_s), now_s)

    def _vehicle(self, *arguments, **more):
        chance, van = self._chance, super()._vehicle(*arguments, **more)
        limits = {"max_stops": 12, "max_distance_m": 60_000, "max_driving_s": 3_600, "max_duty_s": 14_400}
        return replace(
            van,
            capacity={"kg": chance.choice([3.0, 5.0])},
            bases=(Base(location=van.start, service_s=120),) * (chance.random() < 0.6),
            speed_factor=chance.choice([1, 1, 0.7, 1.5]),
            **{name: limit for name, limit in limits.items() if chance.random() < 0.15},
        )


class CourierWithCalendar(Courier, Planner):
    pass


class CourierDay(ChaoticDay):
    JUDGE, DISPATCHER, PLANNER = GoodsJudge, Courier, CourierWithCalendar

    def _check_rest(self):
        super()._check_rest()
        self.judge.check_rest()

    def _plainly_fits(self, view):
        vans = self.judge.mirror.vehicles.values()
        is_plain = not (view.kind or view.job.brings_goods or view.job.collects)
        return is_plain and not any(van.vehicle.is_limited for van in vans) and super()._plainly_fits(view)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]), day=CourierDay)
