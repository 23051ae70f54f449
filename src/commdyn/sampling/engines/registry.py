"""The engines by name. Each is imported when it is asked for, as its library is slow to load."""

from commdyn.errors import CommdynError, suggestion
from commdyn.sampling.engines.interface import Engine


def get_engine(name: str) -> Engine:
    if name == "stanli":
        from commdyn.sampling.engines.stanli_engine import Stanli

        return Stanli()
    if name == "cmdstan":
        from commdyn.sampling.engines.cmdstan_engine import CmdStan

        return CmdStan()
    raise CommdynError(f'There is no engine "{name}". {suggestion(name, ["stanli", "cmdstan"])}')
