"""Every table of a spatial fit."""

from commdyn.analyses.implications.stability.tables import stability
from commdyn.analyses.interactions.tables import interactions
from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.parameters.tables import parameters
from commdyn.analyses.partition.tables import partition_tables
from commdyn.analyses.spatial.axes import axes_tables
from commdyn.analyses.spatial.maps import map_tables
from commdyn.analyses.spatial.survey_checks import survey_checks
from commdyn.draws.linear_system import linearise
from commdyn.posterior import Posterior


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    system, interval = linearise(posterior), asked.interval
    return {
        "parameters": parameters(posterior, interval, asked.mixing),
        "interactions": interactions(posterior, interval),
        **partition_tables(posterior, interval),
        "stability": stability(system, interval).tables["stability"],
        **axes_tables(system, interval),
        **map_tables(posterior, interval),
        "survey_checks": survey_checks(posterior),
    }
