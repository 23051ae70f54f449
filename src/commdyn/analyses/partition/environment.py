"""How much of the environment the measured conditions account for. Mutshinda (2010), figure 3d.

The environment's input to growth is `beta x + ε`, with any season and trend in `x`, and no demographic noise.
Under `site_variation`, it is that of the common `beta`.
"""

import numpy as np
import pandas as pd

from commdyn.draws.series import effects_of_x
from commdyn.draws.summary import SUMMARY, summarise_cells
from commdyn.model.site_means import within_sites
from commdyn.model.terms.predictors import column_table
from commdyn.posterior import Posterior

TOGETHER = "all conditions"
COLUMNS = ["group", "source", "condition", *SUMMARY]


def environment_shares(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """Where `source` is the `group`: each condition's share of its environmental variance, and theirs together.

    Elsewhere, if the noise is correlated: their share of the two groups' environmental covariance. A condition gets its
    covariance with the whole input, as in the exact partition. A model with no measured condition gives no rows.
    """
    community, groups = posterior.community, np.array(posterior.community.groups)
    columns = column_table(posterior.model, community)
    subject = columns["subject"].where(columns["component"] == "conditions")
    if subject.isna().all():
        return pd.DataFrame(columns=COLUMNS)
    posterior = posterior.thinned(4000, 4 * len(groups) ** 2)
    beta, C = effects_of_x(posterior), posterior.draws["C"].to_numpy()
    x = within_sites(community, posterior.x.to_numpy()[community.transitions])
    with_whole = beta @ (x.T @ x / len(x))
    total, measured = with_whole @ beta.mT + C, (beta * subject.notna().to_numpy()) @ with_whole.mT

    def rows(values: np.ndarray, group: np.ndarray, source: np.ndarray, condition: str) -> pd.DataFrame:
        return summarise_cells(values, interval).assign(group=group, source=source, condition=condition)[
            COLUMNS
        ]

    variance = np.linalg.diagonal(total)
    parts = [
        rows((beta * with_whole)[..., subject == name].sum(axis=-1) / variance, groups, groups, name)
        for name in subject.dropna().unique()
    ]
    i, j = (
        np.diag_indices(len(groups)) if posterior.model.noise == "diagonal" else np.triu_indices(len(groups))
    )
    parts.append(
        rows((measured + measured.mT)[..., i, j] / (2 * total[..., i, j]), groups[i], groups[j], TOGETHER)
    )
    return pd.concat(parts, ignore_index=True)
