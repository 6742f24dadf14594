"""Part of the fleet, put in the solver's terms."""
