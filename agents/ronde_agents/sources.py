"""Opens the sources of driving times, coordinates and earlier incidents that the settings name."""

from pathlib import Path

from ronde_agents.settings import Settings, TravelSettings
from ronde_agents.travel import StraightLine, TravelTimes
from ronde_agents.travel.addresses import NO_GEOCODER, Geocoder
from ronde_protocol import Incident


def open_travel(settings: Settings) -> TravelTimes:
    """The source that the settings name. Only that source's libraries are imported."""
    times = _open_times(travel := settings.travel)
    times.profiles = {name: _open_times(travel.of_profile(name)) for name in travel.profiles}
    return times


def _open_times(travel: TravelSettings) -> TravelTimes:
    if travel.osrm:
        from ronde_agents.travel.osrm import Osrm
        from ronde_agents.travel.roads import Roads

        return Roads(Osrm(travel.osrm), travel)
    if travel.matrix:
        from ronde_agents.files.matrix import read_matrix
        from ronde_agents.travel.user_matrix import MatrixTimes

        return MatrixTimes(read_matrix(Path(travel.matrix)), travel)
    return StraightLine(travel)


def open_geocoder(settings: Settings) -> Geocoder:
    """The configured geocoder, or one that refuses every address and says why."""
    if not settings.travel.geocoder:
        return NO_GEOCODER
    from ronde_agents.travel.geocoder import Nominatim

    return Nominatim(settings.travel.geocoder, settings)


def open_history(settings: Settings) -> tuple[Incident, ...]:
    """The earlier incidents in the file that `cover.history` names, if any. Raises FileError."""
    if not settings.cover.history:
        return ()
    from ronde_agents.files import read_history

    return read_history(Path(settings.cover.history), geocoder=open_geocoder(settings))
