"""What a guess at the roles of a table's columns comes to."""

from dataclasses import dataclass, field
from typing import Any

from commdyn.data.wording import Note


@dataclass
class Roles:
    settings: dict[str, Any] = field(default_factory=dict)
    """Keys of the `data` block."""
    offers: dict[str, Any] = field(default_factory=dict)
    """Keys that may apply, with their likely column. They change the study, so the user must choose them."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """The names that got no role, by reason."""
    notes: list[Note] = field(default_factory=list)

    def leave_out(self, name: str, reason: str) -> None:
        self.left_out.setdefault(reason, []).append(name)

    def note(self, text: str) -> None:
        self.notes.append(Note(text))

    def warn(self, text: str) -> None:
        self.notes.append(Note(text, "warning"))
