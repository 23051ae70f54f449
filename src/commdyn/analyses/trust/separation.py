"""Do the data tell sampling error from process noise?"""

import numpy as np

from commdyn.analyses.states.tables import sampling_shares
from commdyn.analyses.trust.grades import Verdict
from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.wording import listing
from commdyn.observations.interface import observation_model
from commdyn.posterior import SAMPLE, Posterior

WIDE, GRAVE = 0.3, 0.6
"""Widths of the 90% interval of the share of the observed growth's variance that is sampling error."""


def separation_verdict(posterior: Posterior) -> Verdict:
    share = sampling_shares(posterior).sel(of="growth")
    lower, upper = np.quantile(share, [0.05, 0.95], axis=(0, 1))
    width, groups = upper - lower, np.array(posterior.community.groups)
    draws = int(np.prod([share.sizes[name] for name in SAMPLE]))
    if not (wide := ~(width <= WIDE)).any():
        finding = (
            "Yes. The share of the observed growth that is sampling error is known to within "
            f"{100 * width.max():.0f} points for every group."
        )
        finding = f"{finding} {observation_model(posterior.model.observation).limit}".strip()
        return Verdict("separation", "good", finding, "", draws)
    worst = int(np.nan_to_num(width, nan=2).argmax())
    finding = (
        f"Not for {listing(groups[wide])}. Anything from {lower[worst]:.0%} to {upper[worst]:.0%} of the variance in "
        f"the observed growth of {groups[worst]} may be sampling error, and its self-regulation is as uncertain."
    )
    known = posterior.model.observation in WITH_SAMPLING_SD
    more = "More replicate" if posterior.community.samples.repeats.max() > 1 else "Replicate"
    step = f"{more} samples would settle it" + (
        ", as would a known error in sampling_error." if known else "."
    )
    return Verdict("separation", "problem" if width[worst] > GRAVE else "caution", finding, step, draws)
