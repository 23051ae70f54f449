"""A simulated community that resembles the phytoplankton of Station L4. resources/README.md has the sources."""

import numpy as np
import pandas as pd

from commdyn.simulate.truth import Truth, weather

GROUPS = ["diatoms", "dinoflagellates", "coccolithophores", "phytoflagellates"]

# Published by Mutshinda et al. (2019): section 3.4, and the full model's rows of table 2.
DOUBLING_DAYS = np.array([2.5, 5.0, 5.4, 3.9])
ALPHA = np.array(
    [
        [-1.00, 0.08, -0.15, 0.12],
        [0.31, -1.00, 0.06, -0.27],
        [-0.06, 0.08, -1.00, -0.37],
        [0.10, 0.02, -0.03, -1.00],
    ]
)
DELTA = np.array([0.47, 0.06, 0.07, 0.43])
DIATOM_SILICATE = 0.65

# Chosen here, in the order and with the signs that the paper's text describes.
LOG_CAPACITY = np.array([2.4, 1.9, 1.1, 3.0])
BETA = np.array([[0.0, 0.0], [0.30, -0.12], [0.15, -0.06], [0.0, 0.0]])
LIGHT = np.array([14.0, 14.0, 20.0, 4.0])
NITROGEN = np.array([0.08, 0.08, 0.04, 0.08])
ENVIRONMENT_SD = np.array([0.70, 0.60, 0.60, 0.35])
ENVIRONMENT_CORRELATION = 0.3


def station_l4(rng: np.random.Generator) -> Truth:
    dates = pd.date_range("2003-04-14", periods=351, freq="7D")

    def season(peak_day: int, noise: float) -> np.ndarray:
        cycle = np.cos(2 * np.pi * (dates.dayofyear.to_numpy() - peak_day) / 365.25)
        return cycle + noise * weather(len(dates), rng)

    conditions = {"temperature": 13 + 3.9 * season(232, 0.16), "salinity": 35.1 + 0.07 * season(270, 2.3)}
    resources = {
        "light": np.exp(2.8 + 1.05 * season(172, 0.22)),
        "nitrogen": np.exp(0.3 + 1.8 * season(25, 0.22)),
        "silicate": np.exp(np.log(0.54) + 1.4 * season(15, 0.45)),
    }
    growth = 7 * np.log(2) / DOUBLING_DAYS
    correlation = ENVIRONMENT_CORRELATION + (1 - ENVIRONMENT_CORRELATION) * np.eye(4)
    return Truth(
        groups=GROUPS,
        r=growth,
        G=(growth / LOG_CAPACITY)[:, None] * ALPHA,
        beta=BETA,
        C=correlation * np.outer(ENVIRONMENT_SD, ENVIRONMENT_SD),
        delta=DELTA,
        K=np.column_stack([LIGHT, NITROGEN, [DIATOM_SILICATE, 0, 0, 0]]),
        conditions=pd.DataFrame(conditions, index=dates),
        resources=pd.DataFrame(resources, index=dates),
    )
