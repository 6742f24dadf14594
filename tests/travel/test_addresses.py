"""Addresses, against a local stand-in for Nominatim."""

import json
import time

import pytest

from ronde_agents.errors import ServiceError
from ronde_agents.files import FileError
from ronde_agents.settings import Settings, TravelSettings
from ronde_agents.sources import open_geocoder
from ronde_agents.travel.addresses import AddressError, complete_locations, needs_locations
from ronde_agents.travel.geocode_cache import GeocodeCache
from ronde_protocol import Location, ProtocolError, decode_command, decode_incident
from tests.files.samples import read
from tests.travel.servers import FakeNominatim

BAKERY = Location(51.922, 4.482)


@pytest.fixture
def server():
    with FakeNominatim() as running:
        yield running


@pytest.fixture
def connect(server, tmp_path):
    def connect(**travel):
        travel = {"geocoder": server.url, "geocoder_per_s": 1_000} | travel
        return open_geocoder(Settings(data=str(tmp_path), travel=TravelSettings(**travel)))

    return connect


def test_a_house_is_found_once_and_remembered_between_runs(server, connect):
    """A shop in the same building is no rival."""
    assert connect().locate("2 Quay Street") == connect().locate(" 2  QUAY street") == BAKERY
    assert len(server.requests) == 1


def test_the_request_names_the_product_the_countries_and_the_key(server, connect):
    """A key in the configured URL is kept, and the address stays one value."""
    with pytest.raises(AddressError):
        connect(geocoder=f"{server.url}/?key=k", geocoder_countries="NL, be").locate("a&limit=9#b")
    (request,) = server.requests
    assert [request[name] for name in ("q", "countrycodes", "key")] == ["a&limit=9#b", "nl,be", "k"]
    assert server.user_agents.pop().startswith("Ronde/")


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("Nowhere 9", "no match for 'Nowhere 9'"),
        ("Quay Street", "the whole of 'Quay Street, Porttown'"),
        ("Porttown", "the whole of 'Porttown'"),
        ("5 Church Road", "both '5, Church Road, Porttown' and '5, Church Road, Hilltown'"),
    ],
)
def test_a_vague_or_missing_match_is_reported(connect, address, cause):
    """Never guessed."""
    with pytest.raises(AddressError, match=cause):
        connect().locate(address)


SMALL, LARGE = ["51.920", "51.924", "4.480", "4.484"], ["51.85", "51.99", "4.0", "4.5"]


@pytest.mark.parametrize(
    ("fields", "is_found"),
    [
        ({"place_rank": 24, "category": "landuse", "type": "industrial", "boundingbox": SMALL}, True),
        ({"place_rank": 24, "category": "landuse", "type": "retail"}, True),
        ({"place_rank": 24, "category": "leisure", "type": "park"}, True),
        ({"place_rank": 22, "category": "place", "type": "farm"}, True),
        ({"place_rank": 24, "category": "landuse", "type": "industrial", "boundingbox": LARGE}, False),
        ({"place_rank": 24, "category": "landuse", "type": "residential"}, False),
        ({"place_rank": 22, "category": "place", "type": "quarter"}, False),
        ({"class": "place", "type": "house"}, True),
        ({"class": "amenity", "type": "school"}, True),
        ({"class": "highway", "type": "residential"}, False),
        ({"class": "place", "type": "town"}, False),
        ({"boundingbox": ["51.922", "51.9221", "4.482", "4.4821"]}, True),
        ({"boundingbox": LARGE}, False),
    ],
)
def test_a_site_is_told_from_an_area_by_its_kind_and_size(server, connect, fields, is_found):
    """Nominatim ranks grounds below streets, and LocationIQ may give no rank."""
    server.fault = 200, json.dumps([{"lat": "51.922", "lon": "4.482"} | fields]).encode()
    if is_found:
        assert connect().locate("North Works") == BAKERY
    else:
        with pytest.raises(AddressError, match="too vague"):
            connect().locate("North Works")


def test_no_match_may_come_as_a_404(server, connect):
    """As from LocationIQ. A wrong URL's 404 stays a failing server."""
    server.fault = 404, b'{"error": "Unable to geocode"}'
    with pytest.raises(AddressError, match="no match"):
        connect().locate("Nowhere 9")
    server.fault = 404, b"Not found"
    with pytest.raises(ServiceError, match="404"):
        connect().locate("Nowhere 9")


def test_requests_keep_to_the_rate(connect):
    """Three requests at twenty a second span two intervals."""
    geocoder, began_s = connect(geocoder_per_s=20), time.monotonic()
    for number in range(3):
        with pytest.raises(AddressError):
            geocoder.locate(f"Nowhere {number}")
    assert time.monotonic() - began_s >= 0.1


@pytest.mark.parametrize(
    "fault", [(429, b""), (200, b"{}"), (200, b'[{"lat":"nan","lon":"4","place_rank":30}]')]
)
def test_a_failing_server_is_not_taken_for_a_missing_address(server, connect, fault):
    """The sender is told to try again."""
    server.fault = fault
    with pytest.raises(ServiceError):
        connect().locate("2 Quay Street")
    with pytest.raises(ProtocolError) as refusal:
        complete_locations(b'{"id": "I1", "address": "2 Quay Street"}', connect())
    assert (refusal.value.code, refusal.value.message_id) == ("unavailable", "I1")


def test_the_address_book_forgets_old_entries_and_survives_a_broken_file(tmp_path):
    """It is only a cache."""
    book = GeocodeCache(tmp_path / "book")
    book.put("bakery", BAKERY, now_s=0)
    assert [book.get("bakery", days * 86_400) for days in (89, 91)] == [BAKERY, None]
    (tmp_path / "book").write_bytes(b"broken" * 100)
    book.put("bakery", BAKERY, now_s=0)
    assert book.get("bakery", 0) is None


def test_incidents_and_commands_get_their_locations(connect):
    """Coordinates that are given win over the address."""
    job = {"id": "J1", "address": "2 Quay Street"}
    placed = {"id": "J2", "address": "Porttown", "location": {"lat": 1, "lon": 2}}

    def completed(message):
        payload = json.dumps(message).encode()
        assert needs_locations(payload)
        return complete_locations(payload, connect())

    assert decode_incident(completed(job)).location == BAKERY
    assert decode_command(completed({"id": "c", "type": "what_if", "job": job})).job.location == BAKERY
    jobs = decode_command(completed({"id": "c", "type": "add_jobs", "jobs": [job, placed]})).jobs
    assert [job.location for job in jobs] == [BAKERY, Location(1, 2)]


@pytest.mark.parametrize(
    "payload",
    [
        b'{"id": "I1"}',
        b'{"address": ',
        b'["address"]',
        b'{"address": 5}',
        b'{"address": "x", "location": {}}',
    ],
)
def test_other_messages_need_no_geocoder(payload):
    """What is wrong with them is for the coordinator to say."""
    assert not needs_locations(payload)


@pytest.mark.parametrize(
    ("addresses", "cause"),
    [
        (
            ["2 Quay Street", "Porttown", "Nowhere"],
            r"jobs\[1\].address: .* vague.* jobs\[2\].address: no match",
        ),
        (["2 Quay Street"] * 101, "the limit is 100"),
    ],
)
def test_a_refused_command_names_every_bad_address(connect, addresses, cause):
    """With the command's id, so that the sender gets its reply."""
    command = {"id": "c", "type": "add_jobs", "jobs": [{"id": "J", "address": text} for text in addresses]}
    with pytest.raises(ProtocolError, match=cause) as refusal:
        complete_locations(json.dumps(command).encode(), connect())
    assert refusal.value.message_id == "c"


def test_files_may_give_addresses(connect):
    """Postcode and town are joined to the street, and bad addresses are reported by row."""
    jobs = "id,Street,Postcode,Town\nJ1,1 Quay Street,3011,Porttown\nJ2,2 Quay Street,,\n"
    assert [job.location for job in read(jobs=jobs, geocoder=connect()).jobs] == [
        Location(51.921, 4.481),
        BAKERY,
    ]
    with pytest.raises(FileError) as refusal:
        read(jobs=jobs + "J3,Quay Street,,\nJ4,Nowhere,,\n", geocoder=connect())
    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [
        (4, "Street"),
        (5, "Street"),
    ]


def test_an_address_in_several_lines_is_shown_whole_and_looked_up_without_the_flat(connect):
    """A geocoder knows no flats."""
    jobs = "Address Line 1,Address Line 2,Zip,City\n1 Quay Street,Flat 4,3011,Porttown\n"
    (job,) = read(jobs=jobs, geocoder=connect()).jobs
    assert (job.address, job.location) == ("1 Quay Street, Flat 4, 3011 Porttown", Location(51.921, 4.481))


def test_there_is_no_default_server():
    """A file of addresses gets one message that names the setting."""
    with pytest.raises(FileError, match=r"travel\.geocoder") as refusal:
        read(jobs="id,address\nJ1,2 Quay Street\nJ2,Porttown\n", geocoder=open_geocoder(Settings()))
    assert len(refusal.value.problems) == 1
