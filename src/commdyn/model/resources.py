"""How resources limit growth."""

from functools import reduce

import numpy as np


def monod(resources: np.ndarray, K: np.ndarray) -> np.ndarray:
    """(…, time, group, resource). `R / (R + K)`, from resources (time, resource) and K (…, group, resource)."""
    level = resources[..., :, None, :]
    return level / (level + K[..., None, :, :])


def limitation(resources: np.ndarray, K: np.ndarray) -> np.ndarray:
    """`f`: Liebig's minimum of the Monod terms. Mutshinda et al. (2019), equation 11."""
    terms = (monod(resources[..., [k]], K[..., [k]])[..., 0] for k in range(K.shape[-1]))
    shape = np.broadcast_shapes((*K.shape[:-2], 1, K.shape[-2]), (*resources.shape[:-1], 1))
    return reduce(np.minimum, terms, np.ones(shape))
