"""The `sampler` block."""

from typing import Any, Literal

from pydantic import Field

from commdyn.config.base import Section


class SamplerSettings(Section):
    engine: Literal["stanli", "cmdstan"] = "stanli"
    """What runs the Stan programs. `stanli` needs no compiler."""
    chains: int = Field(default=4, ge=2, le=64)
    """The number of chains. Each is a job."""
    seed: int = Field(default=1, ge=0)
    """The same seed gives the same draws."""
    draws: int = Field(default=1000, ge=20)
    """Draws kept from each chain."""
    warmup: int | None = Field(default=None, ge=20)
    """Warm-up iterations of the first attempt. Default: chosen for the model."""
    retries: int = Field(default=2, ge=0, le=4)
    """How often a fit that fails its checks is tried again, with more and smaller steps. The best attempt is kept."""
    allow_unconverged: bool = False
    """Exit with 0 even if a model fails its checks. The report still marks it as unreliable."""

    def for_chain(self) -> dict[str, Any]:
        """Just the settings that change a chain's draws."""
        return self.model_dump(include={"engine", "seed", "draws", "warmup"})
