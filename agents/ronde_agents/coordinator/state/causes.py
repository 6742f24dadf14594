"""Every cause of an alert. docs/alerts.md says when each comes."""

from ronde_protocol.state import AlertKind

# Clients of 1.0 drop a whole message for a kind that they do not know, so each cause takes the nearest.
KIND_OF: dict[str, AlertKind] = {
    "at_risk": "at_risk",
    "break_late": "late",
    "clash": "clash",
    "clock_step": "clash",
    "diverted": "at_risk",
    "driver_away": "at_risk",
    "duplicates": "clash",
    "failed": "left_out",
    "far_ahead": "at_risk",
    "finding": "at_risk",
    "gap_broken": "clash",
    "goods_left": "left_out",
    "handover_expired": "handover_expired",
    "late": "late",
    "left_alone": "clash",
    "left_out": "left_out",
    "load_failed": "left_out",
    "missed": "left_out",
    "optimiser_absent": "optimiser_absent",
    "overrun": "at_risk",
    "panic": "vehicle_silent",
    "past_shift": "late",
    "refused": "left_out",
    "reload_failed": "left_out",
    "stalled": "at_risk",
    "stranded": "left_out",
    "unanswered": "at_risk",
    "unplanned": "at_risk",
    "vehicle_silent": "vehicle_silent",
}
