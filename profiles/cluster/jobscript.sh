#!/bin/sh
# properties = {properties}
({exec_job})
code=$?
# status.sh reads this on a server that keeps no job history.
exits="$PBS_O_WORKDIR/.snakemake/exits"
mkdir -p "$exits" && echo $code > "$exits/$PBS_JOBID"
exit $code
