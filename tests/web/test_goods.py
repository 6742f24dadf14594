"""Goods on the driver page and in the console, against real agents."""

from datetime import timedelta

from msgspec.structs import replace
from playwright.sync_api import expect

from ronde_agents import VehicleClient
from ronde_protocol import Base, Location, Pickup
from tests.support import days
from tests.web.browser import assert_accessible, open_phone, press, region
from tests.web.phone import end_stop
from tests.web.test_console import MARKUP, open_console, open_tab, open_vehicle
from tests.web.test_editing import fill, save


def send_out(room, key):
    """Its stops are a crate that is due now, a reload, the bread, and a sample's pickup and delivery."""
    crate, bread, sample = (
        days.job(f"{key}-{name}", days.place(n + 1), n * days.HOUR_S)
        for n, name in enumerate(("crate", "bread", "sample"))
    )
    van = days.vehicle(f"{key}v")
    van = replace(
        van, capacity={"kg": 10}, bases=(Base(location=van.start, name="Depot"),), max_distance_m=80_000
    )
    surgery = Pickup(location=days.place(2, 1), name="Surgery", notes="Ring twice", earliest=sample.earliest)
    jobs = [
        replace(crate, demand={"kg": 8}, latest=crate.earliest + timedelta(minutes=8), name=MARKUP),
        replace(bread, demand={"kg": 7}, latest=bread.earliest + timedelta(minutes=20), name="Bakery"),
        replace(sample, demand={"kg": 4}, pickup=surgery, name="Laboratory"),
    ]
    assert room.client.send(days.day([van], jobs)).ok
    room.wait_for(lambda state: van.id in state.vehicles and len(room.stops(state, van.id)) == 5)


def test_a_driver_loads_delivers_reloads_and_picks_up(room, browser):
    send_out(room, "GA")
    phone = open_phone(room, browser, "GAv")
    card = region(phone, "Next stop")
    expect(region(phone, "Load before you leave")).to_contain_text(f"{MARKUP} GA-crate8 kg")
    expect(card).to_contain_text("Deliver 8 kg")
    assert_accessible(phone)
    press(phone, "On my way")
    expect(region(phone, "On board")).to_contain_text("the goods for 1 stop")
    expect(region(phone, "Load before you leave")).to_have_count(0)
    press(phone, "Arrived")
    end_stop(phone)

    expect(card).to_contain_text("Load 7 kgBakery GA-bread7 kg")
    press(phone, "On my way", "Arrived")
    assert_accessible(phone)
    end_stop(phone, "Loaded", "Save")
    room.wait_for(lambda state: state.jobs["GA-bread"].on_board == "GAv")
    press(phone, "On my way", "Arrived", "Failed")
    expect(phone.get_by_text("Keep its goods on board.")).to_be_visible()
    press(phone, "Back")
    end_stop(phone)

    expect(card.locator(".notes")).to_have_text("Ring twice")
    press(phone, "On my way", "Arrived")
    end_stop(phone, "Picked up", "Save")
    room.wait_for(lambda state: state.vehicles["GAv"].carrying == {"kg": 4})


def test_a_pickups_longest_note_shows_whole(room, browser):
    note = f"{'Past the barrier, second door on the left. ' * 24:.984}\nGate code 47110"
    pickup = Pickup(location=days.place(1, 1), name="Surgery", notes=note)
    sample = replace(days.job("GN-sample", days.place(2)), demand={"kg": 4}, pickup=pickup, pinned_to="GNv")
    assert len(note) == 1_000 and room.client.send(days.day([days.vehicle("GNv")], [sample])).ok
    phone = open_phone(room, browser, "GNv")
    notes = region(phone, "Next stop").locator(".notes")
    expect(notes).to_have_text(note)
    assert notes.evaluate("notes => notes.scrollHeight <= notes.clientHeight")


def test_a_dispatcher_says_where_stuck_goods_are(room, browser):
    send_out(room, "GB")
    console = open_console(room, browser)
    details = region(console, "Details")
    with VehicleClient(room.settings, "GBv") as driver:
        driver.wait_for_route(timeout_s=30)
        driver.set_off("GB-crate")
        open_vehicle(console, "GBv")
        for words in ("8 of 10 kg", "of 80 km", "Reload at Depot", "Pick up 4 kg"):
            expect(details).to_contain_text(words)
        assert_accessible(console)
        driver.finish("GB-crate", "declined")
    assert room.client.send(days.day([days.vehicle("GBw")])).ok
    open_tab(console, "Now")
    expect(region(console, "Alerts")).to_contain_text("Goods stuck")
    press(region(console, "Alerts"), "Where are the goods?")
    details.get_by_label("They are").select_option("Somewhere to be fetched")
    fill(console, {"Fetch at": "51.93, 4.47"})
    save(console)
    room.wait_for(lambda state: "GB-crate/pickup" in room.stops(state, "GBw"))
    assert room.client.state().jobs["GB-crate/pickup"].job.location == Location(51.93, 4.47)


def test_pairs_bases_and_limits_are_entered_by_hand(room, browser):
    room.staff("GCv")
    console = open_console(room, browser, "Passport")
    press(console, "New job", "Add a pickup")
    fill(
        console,
        {"Name": "Passport", "Place": "51.93, 4.47", "Fetch at": "51.94, 4.48", "From whom": "Town hall"},
    )
    save(console)
    press(region(console, "Details"), "Pick up: Town hall")
    press(console, "Edit")
    expect(console.get_by_label("From whom")).to_have_value("Town hall")
    press(console, "Remove pickup")
    save(console)
    room.wait_for(lambda state: [view.job.name for view in state.jobs.values()] == ["Passport"])

    open_vehicle(console, "GCv")
    press(console, "Edit shift")
    console.get_by_text("More", exact=True).click()
    press(console, "Add a base")
    fill(console, {"Reload at": "51.92, 4.48", "Takes": "10", "Most kilometres": "120"})
    save(console)
    van = room.wait_for(lambda state: state.vehicles["GCv"].vehicle.bases and state.vehicles["GCv"].vehicle)
    assert (van.bases[0].service_s, van.max_distance_m) == (600, 120_000)

    press(console, "Report incident")
    console.get_by_text("Fetch something first").click()
    fill(
        console,
        {"Latitude": "51.93", "Longitude": "4.49", "Fetch it at": "51.91, 4.48", "Start within": "20"},
    )
    press(console, "Dispatch")
    pickup = room.wait_for(
        lambda state: next((one for one in state.jobs.values() if one.incident and one.kind), None)
    )
    assert (pickup.job.location.lat, round((pickup.job.latest - pickup.accepted_at).seconds / 60)) == (
        51.91,
        20,
    )
