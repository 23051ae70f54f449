"""The tables of what a fit implies, and of how far to trust it."""

from commdyn.config.study import Settings

REQUESTS = "results/logs/requests.txt"
"""Written once the scenarios and other requests are known to suit the data."""


def targets(settings: Settings) -> list[str]:
    """The path of every table that these settings call for."""
    return [REQUESTS]
