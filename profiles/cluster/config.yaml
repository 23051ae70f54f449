# Any scheduler whose submit command takes a script. Copy this folder, and write your scheduler's commands below
# and in status.sh and jobscript.sh. These suit PBS Pro and OpenPBS. {resources.runtime} is in minutes.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -N commdyn -j oe -o results/logs/
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
cluster-generic-status-cmd: status.sh
jobscript: jobscript.sh
cluster-generic-cancel-cmd: qdel
jobs: 100
retries: 2
latency-wait: 60
local-cores: 2
keep-going: true
rerun-incomplete: true
