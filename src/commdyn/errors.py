"""The exceptions that users see."""

import difflib
from collections.abc import Iterable


class CommdynError(Exception):
    """A fault that the user can mend. The message names the place, the cause and the way out."""

    exit_code = 2


class NotConverged(CommdynError):
    """A model failed its convergence checks at every attempt."""

    exit_code = 3


class JobFailed(CommdynError):
    """A job ended for a reason that it couldn't explain."""

    exit_code = 1


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists the known ones."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1)
    if nearest:
        return f'Did you mean "{folded[nearest[0]]}"?'
    if not names:
        return "There are none to choose from."
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"Choose from: {', '.join(names[:20])}{more}."
