"""Every setting, with its default."""

from ronde_agents.settings.fleet import (
    DispatchSettings,
    MqttSettings,
    SearchSettings,
    Settings,
    TravelSettings,
    WebSettings,
    WeightSettings,
)
from ronde_agents.settings.loading import load_settings, setting_types, variable_name

__all__ = [
    "DispatchSettings",
    "MqttSettings",
    "SearchSettings",
    "Settings",
    "TravelSettings",
    "WebSettings",
    "WeightSettings",
    "load_settings",
    "setting_types",
    "variable_name",
]
