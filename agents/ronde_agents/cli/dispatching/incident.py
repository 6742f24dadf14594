"""`ronde incident`: report one, and say who is going."""

from datetime import tzinfo
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ronde_agents.cli.common import fleet_time, options, output, remote
from ronde_agents.errors import InputError, ServiceError, as_input_error

if TYPE_CHECKING:
    from ronde_agents.mirror import Mirror

_ROUTE_TIMEOUT_S = 5.0


def incident(
    fleet: options.RunningFleet,
    lat: Annotated[float | None, Option(help="Latitude, in degrees.")] = None,
    lon: Annotated[float | None, Option(help="Longitude, in degrees.")] = None,
    address: Annotated[
        str | None, Option(help="Shown to the driver; looked up if there are no degrees.")
    ] = None,
    priority: Annotated[int | None, Option(min=1, max=4, help="1 is the most urgent. Default: 2.")] = None,
    service_min: Annotated[float | None, Option(min=0, help="Time on site. Default: 16.5.")] = None,
    name: Annotated[str | None, Option(help="What or where it is.")] = None,
    skill: Annotated[list[str] | None, Option(help="A skill that it needs; may be repeated.")] = None,
    id: Annotated[str | None, Option(help="Sending the same id again is safe. Default: a new one.")] = None,
    site: Annotated[
        str | None, Option(metavar="ID", help="A known site, for its place, name, notes and skills.")
    ] = None,
    pickup: Annotated[
        str | None, Option(metavar="LAT,LON", help="Where something is to be fetched first.")
    ] = None,
) -> None:
    """Report an incident to a running fleet."""
    from ronde_agents.sources import open_geocoder
    from ronde_agents.travel.addresses import complete_locations
    from ronde_protocol import Incident, ProtocolError, convert, decode_incident, encode

    settings = options.settings_from(fleet)
    report_id, location = id or remote.new_id("incident"), {"lat": lat, "lon": lon}
    if lat is None and lon is None and site:
        location = {}
    elif lat is None and lon is None and address:
        with as_input_error(ProtocolError):
            found = complete_locations(encode({"id": report_id, "address": address}), open_geocoder(settings))
            place = decode_incident(found).location
        location = {"lat": place.lat, "lon": place.lon}
    elif lat is None or lon is None:
        raise InputError("say where it is: give --site, --lat and --lon, or --address")
    fields = {
        "id": report_id,
        "location": location or None,
        "site": site,
        "address": address,
        "priority": priority,
        "service_s": None if service_min is None else service_min * 60,
        "name": name,
        "skills": skill,
        "pickup": remote.pickup_at(pickup, "--pickup") if pickup else None,
    }
    with as_input_error(ProtocolError):
        report = convert({key: value for key, value in fields.items() if value is not None}, Incident)
    with remote.connect(settings, follow=True) as client:
        job_id = remote.ask(client, report).job or report.id
        renamed = "" if job_id == report.id else f" as {job_id}, since another job has its id"
        print(output.printable(f"Stored {report.id}{renamed}."), flush=True)
        try:
            print(client.wait_for(lambda mirror: assignment_text(mirror, job_id), _ROUTE_TIMEOUT_S))
        except ServiceError:
            output.warn("it was not seen on a route; `ronde status` shows where it stands")


def assignment_text(mirror: "Mirror", job_id: str, zone: tzinfo | None = None) -> str | None:
    """Who is going and when, or why nobody is. None while the job waits for a plan."""
    view = mirror.jobs.get(job_id)
    if view is None or view.state == "waiting":
        return None
    if view.vehicle is None:
        return f"Left out: {output.printable(view.reason)}."
    route = mirror.vehicles[view.vehicle].route
    index, stop = next((index, stop) for index, stop in enumerate(route.stops) if stop.job == job_id)
    has_it = "is asked to divert to it" if route.divert_to == job_id else f"has it as stop {index + 1}"
    if stop.unanswered:
        return f"{view.vehicle} {has_it}, but shows no sign of getting there."
    late = f", {stop.late_s / 60:.0f} min late" if stop.late_s else ""
    fleet_time.learn(mirror.timezone, mirror.timezone_guessed)
    due = f"{stop.eta.astimezone(zone):%H:%M}" if zone else remote.clock(stop.eta)
    has_it += ", after its pickup" * bool(view.partner)
    return f"{view.vehicle} {has_it}, and is due there at {due}{late}."
