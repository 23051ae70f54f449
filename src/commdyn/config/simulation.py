"""The `simulation_study` block."""

from typing import Literal

from pydantic import Field

from commdyn.config.base import Section

Structure = Literal["none", "full", "sparse", "drivers"]
STRUCTURES: list[Structure] = ["none", "full", "sparse", "drivers"]


class Design(Section):
    groups: int = Field(ge=2, le=500)
    """The species in each simulated community."""
    steps: int = Field(ge=10, le=10_000)
    """The changes to fit. A hundred more are simulated, to score predictions on."""
    replicates: int = Field(default=1, ge=1, le=1000)
    """The communities to simulate from each structure."""
    truths: list[Structure] = Field(default=STRUCTURES, min_length=1)
    """The structures to simulate from. All four are fitted to each."""

    def datasets(self) -> list[str]:
        """The name of each simulated table."""
        size = f"{self.groups}x{self.steps}"
        return [f"{size}-{truth}-{k + 1}" for truth in self.truths for k in range(self.replicates)]
