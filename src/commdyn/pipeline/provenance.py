"""What it takes to repeat a run."""

import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from commdyn import __version__
from commdyn.storage.files import FORMAT_VERSION, checksum

PACKAGES = [
    "snakemake",
    "stanli",
    "cmdstanpy",
    "arviz-stats",
    "numpy",
    "scipy",
    "pandas",
    "xarray",
    "matplotlib",
]


def checksums(files: Mapping[str, Path]) -> dict[str, str]:
    """The SHA-256 of each file, under the same key."""
    return {name: checksum(path) for name, path in files.items()}


def provenance(
    settings: Mapping[str, Any], inputs: Mapping[str, str], runs: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    versions = {"commdyn": __version__, "python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions | {package: metadata.version(package) for package in PACKAGES},
        "inputs": inputs,
        "settings": settings,
        "models": runs,
    }
