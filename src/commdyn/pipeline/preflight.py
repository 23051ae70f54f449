"""Everything about a study that can be checked with no sampling."""

from commdyn.adapt.studies import adapt_notes, adapt_study
from commdyn.analyses.implications.requests import check_requests
from commdyn.config.study import Settings
from commdyn.data.community import Community
from commdyn.data.grid.future import read_future
from commdyn.data.prepare import read_community
from commdyn.data.wording import Note
from commdyn.data.zeros import censoring_zeros, notes_for
from commdyn.processes.requirements import check_holdout, check_models


def check_study(settings: Settings) -> tuple[Community, list[Note]]:
    """The cleaned data, and all that there is to say of them. Raises CommdynError at the first fault."""
    community = read_community(settings.data)
    data, settings = settings.data, adapt_study(settings, community)
    if settings.data != data:
        community = censoring_zeros(community)
    notes = [
        *notes_for(community, settings.models.values()),
        *adapt_notes(settings, community),
        *check_models(settings.models, community),
        *check_requests(settings, community),
    ]
    if settings.holdout:
        check_holdout(settings.models, read_community(settings.data, holdout=settings.holdout), community)
    if settings.future:
        notes += read_future(settings.future, community, settings.horizon, settings.data.site)[1]
    return community, notes
