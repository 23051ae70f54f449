"""Run the example through a one-node Slurm on loopback, and compare its tables with those of a local run.

The daemons keep all their state in a temporary folder, and are stopped at the end.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("commdyn"))

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
MinJobAge=600
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def daemon(folder, *command):
    with (
        (folder / f"{command[0]}.log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as process,
    ):
        try:
            yield
        finally:
            process.terminate()


def wait_for(ready, folder):
    for _ in range(60):
        if ready():
            return
        time.sleep(0.5)
    sys.exit("Slurm did not start:\n" + "".join(path.read_text()[-1500:] for path in folder.glob("*.log")))


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


@contextmanager
def slurm(folder):
    host, ports = socket.gethostname().split(".")[0], [free_port(), free_port()]
    for name in ("state", "spool"):
        (folder / name).mkdir()
    (folder / "slurm.conf").write_text(CONFIGURATION.format(host=host, ports=ports, folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    # Snakemake clears Slurm's variables before it calls srun, which would then not find this cluster.
    (folder / "bin").mkdir()
    wrapper = f'#!/bin/sh\nSLURM_CONF="{folder}/slurm.conf" exec {shutil.which("srun")} "$@"\n'
    (folder / "bin" / "srun").write_text(wrapper)
    (folder / "bin" / "srun").chmod(0o755)
    os.environ["PATH"] = f"{folder / 'bin'}:{os.environ['PATH']}"
    files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    with ExitStack() as stack:
        munge = [f"--{flag}={folder}/munge.{suffix}" for flag, suffix in files.items()]
        stack.enter_context(daemon(folder, "munged", "--foreground", *munge))
        wait_for((folder / "munge.socket").exists, folder)
        stack.enter_context(daemon(folder, "slurmctld", "-D"))
        stack.enter_context(daemon(folder, "slurmd", "-D"))
        wait_for(lambda: "idle" in output("sinfo", "--noheader", "--format=%t"), folder)
        yield


def tables(study, *arguments):
    subprocess.run([COMMAND, "init", study], check=True)
    subprocess.run([COMMAND, "run", study, *arguments], check=True, timeout=3000)
    return {path.relative_to(study): path.read_bytes() for path in (study / "results").rglob("*.csv")}


def main():
    if os.geteuid() != 0 or not all(map(shutil.which, ["slurmctld", "slurmd", "munged"])):
        sys.exit("This needs root, and Debian's packages slurm-wlm and munge.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        folder.chmod(0o755)
        with slurm(folder):
            # This cluster keeps no accounts, so the state of a job has to come from squeue.
            remote = tables(folder / "on slurm", "--profile", "slurm", "--slurm-status-command", "squeue")
            jobs = output("squeue", "--noheader", "--states=completed").count("\n")
        local = tables(folder / "local")
    different = sorted(str(path) for path in {*local, *remote} if local.get(path) != remote.get(path))
    if different or not jobs or not local:
        sys.exit(f"Slurm completed {jobs} jobs, and these tables differ: {different}")
    print(
        f"Slurm completed {jobs} jobs, and all {len(local)} tables equal those of the local run, byte for byte."
    )


if __name__ == "__main__":
    main()
