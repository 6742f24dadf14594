"""Settings come from a file, then variables, then flags, and a wrong one is named."""

from pathlib import Path

import pytest

from ronde_agents.errors import InputError
from ronde_agents.settings import Settings, load_settings, setting_types, variable_name


@pytest.fixture
def toml(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "ronde.toml").write_bytes(text.encode(encoding))
        return tmp_path / "ronde.toml"

    return write


def test_a_flag_beats_a_variable_which_beats_the_file(toml):
    """A flag that is not given and an empty variable change nothing."""
    path = toml('fleet = "file"\nhttp_port = 1\n[dispatch]\nlead_s = 1\ngrace_s = 1\nlock_first_stop = true')
    environment = {"RONDE_FLEET": "variable", "RONDE_DISPATCH_LEAD_S": "2.5", "RONDE_HTTP_PORT": ""}
    settings = load_settings(path, environment, {"fleet": "flag", "dispatch.lead_s": None, "data": Path("d")})
    assert (settings.fleet_folder, settings.http_port) == (Path("d/flag"), 1)
    rules = settings.dispatch
    assert (rules.lead_s, rules.grace_s, rules.lock_first_stop, rules.at_risk_s) == (2.5, 1, True, 120)


def test_without_any_source_the_defaults_hold():
    """Variables of other programs are none of our business."""
    assert load_settings(None, {"PATH": "/bin"}, {}) == Settings()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_is_read(toml, encoding):
    """Here it is named by a variable."""
    path = toml('data = "één"\r\n', encoding)
    assert load_settings(None, {"RONDE_SETTINGS": str(path)}, {}).data == "één"


def test_a_budget_replaces_a_weaker_sources_budget_in_the_other_unit(toml):
    """Both from one source are refused."""
    search = load_settings(toml("[search]\nseconds = 5\nseed = 3"), {}, {"search.iterations": 10}).search
    assert (search.seconds, search.iterations, search.seed) == (None, 10, 3)
    with pytest.raises(InputError, match="not both"):
        load_settings(None, {}, {"search.iterations": 10, "search.seconds": 1})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[dispatch]\nlead = 5", "dispatch.lead: unknown field; did you mean `lead_s`?"),
        ("[dispach]", "did you mean `dispatch`?"),
        ("http_port = 70000", "http_port: expected `int` <= 65535"),
        ("search = 3", "search: expected `object`"),
        ("[weights]\nlabour_per_hour = nan", "weights.labour_per_hour"),
        ("[travel]\nspeed_kmh = inf", "travel.speed_kmh"),
        ('fleet = "../other"', "fleet: expected `str` of letters"),
        ("fleet = ", "is not TOML"),
        ("x = " + "[" * 2_000, "is not TOML"),
    ],
)
def test_a_wrong_file_is_named_with_its_fault(toml, text, words):
    """Also if a flag would override the value."""
    with pytest.raises(InputError) as caught:
        load_settings(toml(text), {}, {"http_port": 80})
    assert "ronde.toml" in str(caught.value) and words in str(caught.value)


def test_a_missing_file_is_an_error(tmp_path):
    """Defaults would be a silent surprise."""
    with pytest.raises(InputError, match="cannot read the settings file"):
        load_settings(tmp_path / "missing.toml", {}, {})


@pytest.mark.parametrize(
    ("name", "text"),
    [("RONDE_HTTP_PORT", "http"), ("RONDE_DISPATCH_LEAD_S", "nan"), ("RONDE_SEARCH_ALGORITHM", "magic")],
)
def test_a_wrong_variable_is_named(name, text):
    """By its own name, not its setting's."""
    with pytest.raises(InputError, match=name):
        load_settings(None, {name: text}, {})


@pytest.mark.parametrize("password", ["1234", "true", "s3cr=t "])
def test_a_password_stays_text_and_is_never_shown(password):
    """Whatever else it looks like."""
    settings = load_settings(None, {"RONDE_MQTT_PASSWORD": password}, {})
    assert settings.mqtt.password == password
    assert password not in repr(settings)


def test_a_misspelt_variable_is_refused_with_the_likely_name():
    """It would otherwise be ignored in silence."""
    with pytest.raises(InputError, match="did you mean RONDE_DISPATCH_LEAD_S"):
        load_settings(None, {"RONDE_DISPATCH_LEAD": "5"}, {})


def test_a_password_in_the_brokers_address_is_never_shown():
    """Settings may end up in a traceback."""
    assert "s3cret" not in repr(load_settings(None, {}, {"broker": "mqtt://ronde:s3cret@127.0.0.1"}))


def test_each_setting_has_a_variable_of_its_own():
    """Dots and underscores both become underscores."""
    assert len({variable_name(key) for key in setting_types()}) == len(setting_types())
