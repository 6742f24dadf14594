"""Writing a plan's timetables out as flat arrays."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ronde_solver.kernels.departure import postpone
from ronde_solver.kernels.jit import kernel
from ronde_solver.kernels.plan import Plan, fill_timetable
from ronde_solver.kernels.schedule import schedule
from ronde_solver.kernels.structs import Struct, record, records
from ronde_solver.kernels.tables import TOLERANCE, Tables
from ronde_solver.kernels.urgency import put_incidents_first

LINE = record(
    subject=np.int64,  # a row of Tables.jobs, or their count plus a break's number
    depart_s=np.float64,
    start_s=np.float64,
    late_s=np.float64,
)
TOTAL = record(
    lines_end=np.int64,
    end_s=np.float64,
    driving_s=np.float64,
    late_1_s=np.float64,
    late_2_s=np.float64,
    late_3_s=np.float64,
    late_4_s=np.float64,
    cost=np.float64,
)


class Report(Struct):
    lines: Annotated[NDArray[Any], records(LINE)]
    totals: Annotated[NDArray[Any], records(TOTAL)]  # [vehicle]


def new_report(tables: Tables, plan: Plan) -> Report:
    return Report(
        lines=np.zeros(plan.routes["length"].sum() + len(tables.breaks), LINE),
        totals=np.zeros(len(tables.vehicles), TOTAL),
    )


@kernel
def order_by_priority(tables: Tables, plan: Plan) -> None:
    for vehicle in range(len(tables.vehicles)):
        put_incidents_first(tables, plan, vehicle)


@kernel
def write_report(tables: Tables, plan: Plan, report: Report) -> None:
    table, count = plan.timetable, 0
    for vehicle in range(len(tables.vehicles)):
        total, rests = report.totals[vehicle], 0
        fill_timetable(plan, vehicle)
        total.late_1_s, total.late_2_s, total.late_3_s, total.late_4_s, total.cost = schedule(
            tables, vehicle, table
        )
        if not tables.vehicles[vehicle].on_duty:
            postpone(tables, vehicle, table, table.set_off_s, True)
        for position in range(table.count + 1):
            while rests < table.rests_taken and table.rests[rests].position == position:
                line, rest = report.lines[count], table.rests[rests]
                number = tables.vehicles[vehicle].first_break + rests
                late_s = rest.start_s - tables.breaks[number].latest_s
                line.subject, line.late_s = len(tables.jobs) + number, late_s if late_s > TOLERANCE else 0.0
                line.depart_s = line.start_s = rest.start_s
                count, rests = count + 1, rests + 1
            if position < table.count:
                line, visit = report.lines[count], table.visits[position]
                line.subject, line.start_s, line.late_s = table.jobs[position], visit.start_s, visit.late_s
                line.depart_s = max(line.start_s - visit.drive_s, tables.vehicles[vehicle].start_s)
                count += 1
        total.lines_end, total.end_s, total.driving_s = count, table.end_s, table.driving_s
