"""`ronde link`: who may open the console and the driver pages, and who may report incidents over HTTP."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from ronde_agents.cli.common import options, output
from ronde_agents.errors import InputError, as_input_error

if TYPE_CHECKING:
    from ronde_agents.settings import Settings
    from ronde_agents.web.access.access_tokens import Role

_RENEWED = "The old link no longer works. This is the new one:"

PersonRole = Literal["dispatcher", "viewer"]


def link(
    fleet: options.StoredFleet,
    vehicle: Annotated[str | None, Argument(help="Default: the console's shared link.")] = None,
    person: Annotated[
        str | None, Option(metavar="NAME", help="That person's own link to the console.")
    ] = None,
    role: Annotated[
        PersonRole | None, Option(help="A viewer changes nothing. A new person is a dispatcher.")
    ] = None,
    centre: Annotated[
        str | None, Option(metavar="ID", help="The token with which that alarm centre reports over HTTP.")
    ] = None,
    vroom: Annotated[bool, Option("--vroom", help="The address for programs that speak VROOM.")] = False,
    revoke: Annotated[
        bool, Option("--revoke", help="End the old link at once, and print a new one.")
    ] = False,
    remove: Annotated[bool, Option("--remove", help="End a person's or a centre's, and make none.")] = False,
    listing: Annotated[bool, Option("--list", help="List the people and centres that have one.")] = False,
    http_port: options.HttpPort = None,
) -> None:
    """Print or revoke the link of a dispatcher or a driver, or an alarm centre's token."""
    settings = options.settings_from(fleet, http_port=http_port)
    # In the wrong folder, revoking would seem to work and end nothing.
    if settings.store:
        from ronde_agents.coordinator.serving.write_lock import open_for_reading

        open_for_reading(settings).close()
    elif not settings.fleet_folder.is_dir():
        raise InputError(
            f"no fleet has run in {settings.fleet_folder}; give the --data and --fleet of the web agent"
        )
    else:
        from ronde_agents.coordinator.serving.folder import MOVED, barring

        if (why := barring(settings.fleet_folder)).startswith(MOVED):
            raise InputError(
                f"the links in {settings.fleet_folder} are not in use; give --store, because {why}"
            )
    if sum(whose is not None for whose in (vehicle, person, centre)) + vroom + listing > 1:
        raise InputError("give only one of a vehicle, --person, --centre, --vroom and --list")
    if role and person is None:
        raise InputError("--role needs --person")
    if revoke + remove + listing > 1:
        raise InputError("give only one of --revoke, --remove and --list")
    if person is not None or centre is not None:
        name = _centre_id(centre) if centre is not None else _person_name(person or "")
        _personal_link(settings, name, "centre" if centre else role, revoke=revoke, remove=remove)
    elif remove:
        raise InputError("--remove needs --person or --centre")
    elif listing:
        _list(settings)
    else:
        _shared_link(settings, vehicle, vroom=vroom, revoke=revoke)


def _shared_link(settings: "Settings", vehicle: str | None, *, vroom: bool, revoke: bool) -> None:
    from ronde_agents.web.access.links import console_link, driver_link, vroom_link
    from ronde_agents.web.access.stored_secrets import StoredSecret

    link_of: Callable[[Settings], str]
    if vehicle is not None:
        token, link_of = StoredSecret.of_driver(settings, vehicle), partial(driver_link, vehicle=vehicle)
    elif vroom:
        token, link_of = StoredSecret.of_vroom(settings), vroom_link
    else:
        token, link_of = StoredSecret.of_operator(settings), console_link
    if revoke:
        token.revoke()
        output.note(_RENEWED)
    print(link_of(settings))


def _personal_link(
    settings: "Settings", name: str, role: "Role | None", *, revoke: bool, remove: bool
) -> None:
    from ronde_agents.web.access.access_tokens import AccessTokens
    from ronde_agents.web.access.links import CENTRE_PATH, base_url, person_link

    tokens = AccessTokens(settings)
    grant = tokens.find(role or "dispatcher", name)
    if grant is None:
        if revoke or remove:
            raise InputError(f"{name} has no link; `ronde link --list` shows who has")
        grant = tokens.issue(role or "dispatcher", name)
    elif remove:
        tokens.remove(grant)
        output.note(f"The link of {grant.name} no longer works.")
        return
    elif revoke or role not in (None, grant.role):
        grant = tokens.issue(role or grant.role, grant.name)
        output.note(_RENEWED)
    if grant.role == "centre":
        print(tokens.token(grant))
        output.note(f"That is the bearer token of {name} for {base_url(settings)}{CENTRE_PATH}")
    else:
        print(person_link(settings, grant))


def _list(settings: "Settings") -> None:
    from ronde_agents.web.access.access_tokens import AccessTokens

    rows = sorted((grant.name, grant.role) for grant in AccessTokens(settings).grants())
    print(output.table([("Name", "Role"), *rows]))


def _person_name(text: str) -> str:
    from ronde_protocol import limits

    name = " ".join(text.split())
    if not (0 < len(name) <= limits.MAX_ID_LENGTH and name.isprintable()):
        raise InputError(f"--person: a name has 1 to {limits.MAX_ID_LENGTH} printable characters")
    return name


def _centre_id(text: str) -> str:
    from ronde_agents.web.access.links import MAX_CENTRE_LENGTH, OWN_SENDERS
    from ronde_protocol import ProtocolError
    from ronde_protocol.topics import check_topic_id

    if len(text) > MAX_CENTRE_LENGTH:
        raise InputError(f"--centre: an id has at most {MAX_CENTRE_LENGTH} characters")
    if text in OWN_SENDERS:
        raise InputError(f"--centre: the web agent itself sends as {text}; choose another id")
    with as_input_error(ProtocolError):
        return check_topic_id(text, "--centre")
