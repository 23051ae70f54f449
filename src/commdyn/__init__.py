"""What drives a community: self-regulation, interactions, conditions, resources or chance.

The names below are the whole Python interface. Each is imported when it is first used, so that commands start fast.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "read": "api",
    "fit": "api",
    "compare": "api",
    "run": "api",
    "load_posterior": "posterior",
    "CommdynError": "errors",
    "diagnostics": "analyses.convergence.tables",
    "partition": "analyses.partition.tables",
    "parameters": "analyses.parameters.tables",
    "interactions": "analyses.interactions.tables",
    "forecast": "analyses.forecast.tables",
    "tables": "api",
    "plot": "api",
    "write_report": "api",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'commdyn' has no attribute '{name}'")
    return getattr(import_module(f"commdyn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
