"""Everything else, folded away by topic."""

from typing import Any

from commdyn.report.study import Study
from commdyn.report.topics import data, fit, growth, niches, pairs, partition, resources, sampling, structures

TOPICS = [
    partition.partitions,
    sampling.states,
    growth.rates,
    growth.condition_effects,
    pairs.interactions,
    niches.niches,
    structures.selection,
    structures.drivers,
    pairs.correlations,
    resources.half_saturation,
    resources.limitation,
    resources.with_and_without,
    fit.convergence,
    fit.predictions,
    data.data,
]


def build(study: Study) -> dict[str, Any]:
    return {"topics": [topic for topic in (make(study) for make in TOPICS) if topic.parts]}
