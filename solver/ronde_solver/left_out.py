"""Why a job was left out, as a code with values."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ronde_solver.encoding import encode
from ronde_solver.goods import has_left, trace_goods
from ronde_solver.kernels import faults
from ronde_solver.model import Job, Problem
from ronde_solver.solution import Reason, Solution
from ronde_solver.trials import OVER_STOCK, Trials, with_partner

_LACKS = {
    faults.OVERLOAD: "room",
    OVER_STOCK: "stock",
    faults.NO_WAY: "road",
    faults.HARD_WINDOW: "window",
    faults.SHIFT_END: "shift",
    faults.NOT_LOADED: "base",
    faults.MOST_STOPS: "stops",
    faults.MOST_DRIVING: "driving",
    faults.MOST_DISTANCE: "distance",
    faults.MOST_DUTY: "duty",
}
_MENDED_BY_A_RELOAD = ("room", "stock", "base")
_MOST_RIVALS = 3
_MOST_COMPARED = 8  # vehicles whose jobs are considered as the ones in the way


def reasons(problem: Problem, solution: Solution) -> dict[str, Reason]:
    """The reason for each job that is left out."""
    if not solution.left_out:
        return {}
    inquiry = _Inquiry(problem, solution)
    return {job: inquiry.reason(job) for job in solution.left_out}


class _Rival(NamedTuple):
    priority: int
    apart_s: float  # from the window of the job that was left out
    job: str
    vehicle: str


class _Inquiry:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        goods = trace_goods(problem)
        self._problem, self._carriers, self._waiting = problem, goods.carriers, goods.waiting
        # Goods that are delivered from on board are no obstacle, as their room comes free.
        jobs, left_out = list(problem.jobs), set(solution.left_out)
        for number in self._carriers:
            if jobs[number].id not in left_out:
                jobs[number] = replace(jobs[number], demand=())
        self._tables = encode(replace(problem, jobs=jobs), follow_load=True)
        self._trials = Trials(problem, self._tables)
        self._numbers = {job.id: number for number, job in enumerate(problem.jobs)}
        self._routes = {route.vehicle: route for route in solution.routes}

    def reason(self, job_id: str) -> Reason:
        number = self._numbers[job_id]
        together, reason = with_partner(self._tables, number), self._reason(number)
        if len(together) == 1:
            return reason
        pickup, delivery = (self._problem.jobs[job].id for job in together)
        partner = {"delivery": delivery} if job_id == pickup else {"pickup": pickup}
        return Reason(reason.code, {**reason.values, **partner})

    def _reason(self, number: int) -> Reason:
        job, vehicles = self._problem.jobs[number], self._problem.vehicles
        allowed = self._tables.allowed[self._tables.jobs["group"][number]].nonzero()[0].tolist()
        if not allowed:
            return self._why_none_may(number)
        drives_s = self._tables.durations_s[self._tables.vehicles["start"], job.place]
        able, obstacles = [], Counter[tuple[str, ...]]()
        for vehicle in sorted(allowed, key=drives_s.tolist().__getitem__):
            if obstacle := self._obstacle(number, vehicle):
                obstacles[obstacle] += 1
                continue
            able.append(vehicle)
            if len(able) == _MOST_COMPARED:
                break
        if able:
            return self._rivals(job, able)
        lacks = tuple(lack for obstacle, _ in obstacles.most_common() for lack in obstacle)
        if number in self._carriers:
            return Reason("carrier_lacks", {"vehicle": self._carriers[number], "lacks": lacks})
        if len(allowed) == 1:
            return Reason("only_vehicle_lacks", {"vehicle": vehicles[allowed[0]].id, "lacks": lacks})
        return Reason("all_vehicles_lack", {"lacks": lacks})

    def _why_none_may(self, number: int) -> Reason:
        if (carrier := self._carriers.get(number)) is not None:
            exists = any(vehicle.id == carrier for vehicle in self._problem.vehicles)
            return Reason("carrier_not_allowed" if exists else "carrier_unavailable", {"vehicle": carrier})
        together = [self._problem.jobs[job] for job in with_partner(self._tables, number)]
        pins = tuple(sorted({job.pinned_to for job in together if job.pinned_to is not None}))
        if len(pins) > 1:
            return Reason("pair_pinned_apart", {"vehicles": pins})
        vehicles = [vehicle for vehicle in self._problem.vehicles if not pins or vehicle.id in pins]
        if not vehicles:
            return Reason("pinned_unavailable", {"vehicle": pins[0]}) if pins else Reason("no_vehicles", {})
        skills = tuple(sorted({skill for job in together for skill in job.skills}))
        if skilled := tuple(vehicle.id for vehicle in vehicles if set(skills) <= set(vehicle.skills)):
            return Reason("barred", {"vehicles": skilled})
        if pins:
            return Reason("pinned_lacks_skills", {"vehicle": pins[0], "skills": skills})
        return Reason("no_skills", {"skills": skills})

    def _obstacle(self, job: int, vehicle: int) -> tuple[str, ...]:
        """What a vehicle lacks for a job even with nothing else to do but its locked jobs, if anything."""
        direct, *by_base = (
            self._lack(job, vehicle, stops) for stops in self._trials.lone_routes(vehicle, job)
        )
        if not (direct and all(by_base)):
            return ()
        return tuple(dict.fromkeys(by_base)) if by_base and direct in _MENDED_BY_A_RELOAD else (direct,)

    def _lack(self, job: int, vehicle: int, stops: list[int]) -> str:
        if not self._trials.fault(vehicle, stops):
            return ""
        fault = self._trials.fault(vehicle, stops, with_breaks=False)
        if not fault:
            return "break"
        if fault == faults.HARD_WINDOW and (missed := stops[self._trials.table.fault_position]) != job:
            return "base_window" if missed >= self._tables.job_count else "partner_window"
        is_held = fault in (faults.HARD_WINDOW, faults.SHIFT_END) and self._waits(job, vehicle, stops)
        return _LACKS[fault] + "_after_goods" * is_held

    def _waits(self, job: int, vehicle: int, stops: list[int]) -> bool:
        """Whether the job's goods have to be fetched, or are not ready when the vehicle is."""
        if job not in self._waiting:
            return False
        own = self._problem.vehicles[vehicle]
        is_later = self._waiting[job] > own.shift_start_s and not has_left(own)
        return is_later or max(stops) >= self._tables.job_count

    def _rivals(self, job: Job, able: list[int]) -> Reason:
        """The jobs that take up the vehicles which could have served it, those around its window first."""
        if job.prize is not None:
            return Reason("not_worth_prize", {})
        opens_s, closes_s = min(job.windows)[0], max(window[1] for window in job.windows)
        rivals = []
        for vehicle in (self._problem.vehicles[number] for number in able):
            for visit in self._routes[vehicle.id].visits:
                if not (visit.is_break or visit.is_reload) and visit.id not in vehicle.locked:
                    other = self._problem.jobs[self._numbers[visit.id]]
                    apart_s = max(opens_s - visit.start_s - other.service_s, visit.start_s - closes_s, 0.0)
                    rivals.append(_Rival(other.priority, apart_s, other.id, vehicle.id))
        if not rivals:
            return Reason("vehicle_free", {"vehicle": self._problem.vehicles[able[0]].id})
        named = sorted(rivals, key=lambda rival: (rival.priority > job.priority, rival.apart_s))[
            :_MOST_RIVALS
        ]
        least_urgent, code = max(rival.priority for rival in named), "displaced_by_other"
        if least_urgent <= job.priority:
            code = "displaced_by_more_urgent" if least_urgent < job.priority else "displaced_by_as_urgent"
        return Reason(
            code, {"jobs": tuple(one.job for one in named), "vehicles": tuple(one.vehicle for one in named)}
        )
