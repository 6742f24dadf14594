"""Where a free vehicle waits for incidents. The optimiser chooses; this says for how long that holds."""

from ronde_agents.coordinator.state import Fleet, VehicleRecord
from ronde_agents.phrases import phrase
from ronde_agents.rules.eligibility import out_of_action, takes_posts
from ronde_protocol import Post


def adopt(fleet: Fleet, vehicle: VehicleRecord, post: Post | None) -> None:
    old, vehicle.post = vehicle.post, post
    lapse(fleet, vehicle)
    if vehicle.post and (old is None or old.location != vehicle.post.location):
        fleet.vehicles.tell(vehicle, phrase("route.wait_at_post", site=vehicle.post.name[:60]), revised=False)


def lapse(fleet: Fleet, vehicle: VehicleRecord) -> None:
    """A post ends with its time, and as soon as the vehicle has something better to do."""
    post = vehicle.post
    if post is None:
        return
    able = takes_posts(vehicle.vehicle, vehicle.understands, vehicle.route)
    able = able and not out_of_action(vehicle) and vehicle.state != "off_duty"
    if not able or fleet.now_s >= post.until.timestamp() or fleet.jobs.locked_on(vehicle):
        vehicle.post = None
        fleet.vehicles.touch(vehicle)
