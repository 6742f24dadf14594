"""Goods on a running fleet, with the Python client as the driver and the command line as the desk."""

from ronde_agents import VehicleClient
from ronde_protocol import Pickup
from tests.support import days


def test_a_van_breaks_down_and_another_fetches_its_goods(fleet, ronde):
    fleet.up()
    with fleet.client() as desk, VehicleClient(fleet.settings, "near") as driver:
        assert desk.send(days.day([days.vehicle("near"), days.vehicle("far", days.place(-8))])).ok
        assert desk.send(days.incident("blood", demand={"kg": 2}, pickup=Pickup(location=days.place(1)))).ok
        route = driver.wait_for_route(timeout_s=30)
        while not route.stops:
            route = driver.wait_for_route(route.version, 30)
        assert [(stop.kind, stop.loads) for stop in route.stops] == [("pickup", ("blood",)), ("", ())]
        driver.set_off("blood/pickup")
        driver.arrive()
        driver.finish("blood/pickup")
        desk.wait_for(lambda state: state.jobs["blood"].on_board == "near", 30)

        assert "on board near" in ronde("dispatch", "assign", "blood", "far", "--take-back")
        assert ronde("dispatch", "goods", "blood") == "refused: give one of --on, --at and --back"
        assert "like 51.92,4.48" in ronde("dispatch", "goods", "blood", "--at", "the bridge")
        assert ronde("dispatch", "goods", "--all-of", "far", "--back") == "refused: far has no goods on board"
        assert ronde("dispatch", "out-of-service", "near") == "Stored.\n"
        assert ronde("dispatch", "goods", "--all-of", "near", "--at", "51.93,4.48") == "Stored.\n"
        stops = desk.wait_for(lambda state: state.vehicles["far"].route.stops, 30)
        assert [(stop.job, stop.location.lat == 51.93) for stop in stops] == [
            ("blood/pickup", True),
            ("blood", False),
        ]
