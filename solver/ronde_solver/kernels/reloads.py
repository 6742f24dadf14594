"""Taking reloads off a route once the jobs that needed them have gone."""

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import Plan, fill_timetable, refresh, route_price
from ronde_solver.kernels.price import cheaper
from ronde_solver.kernels.schedule import schedule
from ronde_solver.kernels.tables import Tables, is_reload


@inline
def cut_to(tables: Tables, plan: Plan, vehicle: int, length: int) -> bool:
    """Shorten a route, further if it would end with a reload, and refresh it."""
    while length > 0 and is_reload(tables, plan.stops[vehicle, length].job):
        length -= 1
    plan.routes[vehicle].length = length
    return refresh(tables, plan, vehicle)


@kernel
def drop_needless_reloads(tables: Tables, plan: Plan, vehicle: int) -> None:
    """Take off the reloads without which the route keeps the rules and is no worse."""
    if tables.job_count == len(tables.jobs):
        return
    route, stops, table = plan.routes[vehicle], plan.stops[vehicle], plan.timetable
    for index in range(route.length - 1, 0, -1):
        if is_reload(tables, stops[index].job):
            fill_timetable(plan, vehicle)
            table.count -= 1
            for position in range(index - 1, table.count):
                table.jobs[position] = table.jobs[position + 1]
            if not cheaper(route_price(plan, vehicle), schedule(tables, vehicle, table)):
                for later in range(index, route.length):
                    stops[later].job = stops[later + 1].job
                cut_to(tables, plan, vehicle, route.length - 1)
