"""Where the workflow, the Stan programs, the profiles and the examples are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout has them at its top.
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parents[1]


def stan_program(name: str) -> Path:
    return ROOT / "stan" / f"{name}.stan"
