"""One route's timetable: its jobs, and the times, loads or fault that `schedule` works out for them."""

from math import inf
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ronde_solver.kernels.structs import Flags, FloatGrid, Floats, Ints, Struct, record, records
from ronde_solver.kernels.tables import Tables

VISIT = record(
    start_s=np.float64,  # as early as can be
    latest_s=np.float64,  # a later first departure may not make it start after this
    late_s=np.float64,
    drive_s=np.float64,  # leaving just in time
    held_s=np.float64,  # it cannot start sooner, for goods that are not ready
    was_late_s=np.float64,  # not touched by `schedule`: for comparing two orders
)
REST = record(
    start_s=np.float64,
    position=np.int32,  # it is taken before the job at this position
    deadline=np.int32,  # ... and no later than before this one
)


class Timetable(Struct):
    """The scratch space for timing a route. Fill in `jobs` and `count`; `schedule` fills in the rest."""

    jobs: Ints
    visits: Annotated[NDArray[Any], records(VISIT)]
    rests: Annotated[NDArray[Any], records(REST)]
    rooms: FloatGrid  # [gap, dimension]: what is free there, where the load is followed
    first_room: Floats  # [dimension]: what more the first trip could have set off with
    carried: Flags  # scratch space, all false between calls
    count: int = 0
    rests_taken: int = 0
    end_s: float = 0.0
    set_off_s: float = 0.0  # the first departure, which may be later than the earliest
    driving_s: float = 0.0
    distance_m: float = 0.0
    labour_s: float = 0.0
    resting_s: float = 0.0  # the part of labour spent on breaks
    fault: int = 0
    fault_position: int = 0


def new_timetable(tables: Tables) -> Timetable:
    size = tables.most_stops + 3  # a full route may be tried with a reload and a pair
    visits, dimensions = np.zeros(size, VISIT), tables.room.shape[1]
    visits["held_s"] = -inf
    return Timetable(
        jobs=np.zeros(size, np.int32),
        visits=visits,
        rests=np.zeros(tables.vehicles["breaks"].max(initial=0), REST),
        rooms=np.empty((size + 1, dimensions)),
        first_room=np.empty(dimensions),
        carried=np.zeros(len(tables.jobs), np.bool_),
    )
