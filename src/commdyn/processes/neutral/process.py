"""The neutral process, which is a test and predicts nothing."""

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.errors import CommdynError
from commdyn.processes.interface import Process
from commdyn.processes.neutral import program


class Neutral(Process):
    pose, collect = staticmethod(program.pose), staticmethod(program.collect)

    def check(self, model: ModelSettings, community: Community, whole: Community) -> list[Note]:
        if len(community.groups) < 2:
            raise CommdynError(
                "process: neutral needs several species, and there is one. Add more to data.groups."
            )
        return super().check(model, community, whole)

    def complexity(self, model: ModelSettings, community: Community) -> float:
        return len(community.groups) + 3.0


PROCESS = Neutral()
