#!/bin/sh
# Prints running, success or failed for a job's ID. Without it, a job that the scheduler kills is waited for forever.

# For a job that has left a server with no job history. jobscript.sh has written its exit code, unless it was killed.
as_recorded() {
    exit_file=".snakemake/exits/$1"
    if [ -s "$exit_file" ]; then
        if [ "$(cat "$exit_file")" = 0 ]; then echo success; else echo failed; fi
    elif [ ! -e "$exit_file.awaited" ]; then
        # A shared disk may show the file late, so it gets a minute.
        mkdir -p .snakemake/exits && touch "$exit_file.awaited"
        echo running
    elif [ -n "$(find "$exit_file.awaited" -mmin +1)" ]; then
        echo failed
    else
        echo running
    fi
}

history=yes
record=$(qstat -xf "$1" 2>&1)
code=$?
case $code:$record in
    0:*) ;;
    *"job history"*)
        # Such a server refuses -x for every job, even one that is running.
        history=no
        record=$(qstat -f "$1" 2>&1)
        code=$?
        ;;
esac
case $code:$record in
    0:*"Exit_status = 0"*) echo success ;;
    0:*"job_state = F"* | 0:*"job_state = X"*) echo failed ;;
    0:*) echo running ;;
    *"Unknown Job"*) if [ $history = no ]; then as_recorded "$1"; else echo failed; fi ;;
    *"not found"*) echo failed ;;
    # Any other error, such as a busy server, says nothing of the job, and Snakemake will ask again.
    *) echo running ;;
esac
