"""A customer's report: its period, its visits, and the forms in which it is sent."""

from ronde_agents.reports.labels import file_stem
from ronde_agents.reports.page import PAGE_POLICY, as_html, refusal_html
from ronde_agents.reports.paging import Ask, gather
from ronde_agents.reports.periods import Period
from ronde_agents.reports.spreadsheet import as_csv

__all__ = ["PAGE_POLICY", "Ask", "Period", "as_csv", "as_html", "file_stem", "gather", "refusal_html"]
