"""OR-Tools with guided local search, and matrices in place of Python callbacks. It has no seed."""

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.solvers.instance import Instance
from benchmarks.solvers.peers import scale


def solve(instance: Instance, seconds: float, seed: int) -> list[list[int]]:
    whole = scale(instance)
    nodes = pywrapcp.RoutingIndexManager(len(whole.due), instance.vehicles, 0)
    model = pywrapcp.RoutingModel(nodes)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(whole.distances.tolist()))
    model.AddDimension(model.RegisterUnaryTransitVector(whole.demand), 0, whole.capacity, True, "load")
    service_and_drive = model.RegisterTransitMatrix((whole.durations.T + whole.service).T.tolist())
    model.AddDimension(service_and_drive, whole.due[0], whole.due[0], False, "time")
    clock = model.GetDimensionOrDie("time")
    drop_penalty = 100 * int(whole.distances.max())  # without one it may find no first plan at all
    for job in range(1, len(whole.due)):
        clock.CumulVar(nodes.NodeToIndex(job)).SetRange(whole.ready[job], whole.due[job])
        model.AddDisjunction([nodes.NodeToIndex(job)], drop_penalty)
    for vehicle in range(instance.vehicles):
        clock.CumulVar(model.Start(vehicle)).SetMin(whole.ready[0])

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    found = model.SolveWithParameters(settings)

    def route_of(vehicle: int) -> list[int]:
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            route.append(nodes.IndexToNode(index))
        return route

    return [route_of(vehicle) for vehicle in range(instance.vehicles)] if found else []
