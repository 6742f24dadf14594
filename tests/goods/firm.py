"""A courier's vans and parcels, on the desk's map of a kilometre a minute."""

from ronde_protocol import Base, Pickup
from tests.support.desk import job, place, vehicle

DEPOT = Base(location=place(), service_s=300, name="Depot")


def van(vehicle_id, north_km=0.0, east_km=0.0, kg=10, **fields):
    return vehicle(vehicle_id, north_km, east_km, capacity={"kg": kg}, **fields)


def parcel(job_id, north_km=0.0, east_km=0.0, kg=4, **fields):
    """Its goods come from the base."""
    return job(job_id, north_km, east_km, demand={"kg": kg}, **fields)


def pair(job_id, from_km, to_km, kg=4, **fields):
    """Both places lie north of the base."""
    return parcel(job_id, to_km, kg=kg, pickup=Pickup(location=place(from_km), service_s=120), **fields)


def minutes(desk, vehicle_id):
    """Each stop's ETA, from when the desk opened."""
    route = desk.route(vehicle_id)
    return [round((stop.eta - route.shift.earliest).total_seconds() / 60, 1) for stop in route.stops]


def kinds(desk, vehicle_id):
    """The stops, with every reload under one name."""
    return ["reload" if stop.kind == "reload" else stop.job for stop in desk.route(vehicle_id).stops]


def refusal(reply):
    assert not reply.ok
    return reply.error.message
