"""Readiness for incidents: which vehicles to keep free, what that is worth, and where they should wait."""

from ronde_agents.optimiser.cover.posts import Posts
from ronde_agents.optimiser.cover.prices import CoverPrices, labour_per_hour
from ronde_agents.optimiser.cover.reserves import Cover

__all__ = ["Cover", "CoverPrices", "Posts", "labour_per_hour"]
