"""From a request to its response."""

import time
from contextlib import ExitStack, closing
from functools import cache
from itertools import pairwise

from msgspec.structs import replace

import ronde_solver as solver
from ronde_agents.errors import InputError
from ronde_agents.settings import Settings, TravelSettings
from ronde_agents.sources import open_travel
from ronde_agents.travel import TravelTimes
from ronde_agents.vroom import response
from ronde_agents.vroom.network import Network
from ronde_agents.vroom.planning import best_tours
from ronde_agents.vroom.request import Options, Request, SearchFlags, VroomError, unsupported


def answer(
    request: Request, options: Options, travel: TravelSettings, flags: SearchFlags | None = None
) -> response.Fields:
    """The response to a request. Raises VroomError."""
    if options.c:
        raise unsupported("plan mode (-c)")
    with ExitStack() as stack:

        @cache
        def source(profile: str) -> TravelTimes:
            return stack.enter_context(closing(_open_source(travel, profile)))

        clock = [time.perf_counter()]
        network = Network(request, source, bool(options.g))
        clock.append(time.perf_counter())
        if options.l is not None:
            options = replace(options, l=max(0.0, options.l - (clock[1] - clock[0])))
        try:
            tours = best_tours(request, network, options, flags or SearchFlags())
        except solver.ProblemError as error:
            raise VroomError(f"Invalid input: {error}.") from None
        fields = response.of_tours(tours, list(request.tasks()), network.tells_distances)
        clock.append(time.perf_counter())
        for tour, route in zip(tours, fields["routes"], strict=True) if options.g else ():
            places = [place for place in tour.places if place != network.nowhere]
            route["geometry"] = response.polyline(network.geometry(tour.vehicle.profile, places))
        clock.append(time.perf_counter())
    times_ms = [round(1_000 * (end_s - start_s)) for start_s, end_s in pairwise(clock)]
    fields["summary"]["computing_times"] = dict(zip(("loading", "solving", "routing"), times_ms, strict=True))
    return fields


def _open_source(travel: TravelSettings, profile: str) -> TravelTimes:
    if profile in travel.profiles:
        travel = travel.of_profile(profile)
    elif profile != "car":
        raise VroomError(
            f"Invalid profile: {profile}. It needs its matrices, or an entry in travel.profiles."
        )
    try:
        return open_travel(Settings(travel=replace(travel, profiles={})))
    except InputError as error:
        raise VroomError(f"{error}.") from None
