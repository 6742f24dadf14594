"""The agents that run a fleet, and the command line that starts them."""
