#!/usr/bin/env bash
# Runs a study on one node. Before the time limit it saves, and goes back into the queue.
#   sbatch node.sbatch run study.json --out results
# JACKPOT names the program, if it is not on the PATH.
#SBATCH --job-name=jackpot
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

if [[ " $* " == *" --overwrite "* ]]; then
  echo "Leave out --overwrite: each requeue would start afresh." >&2
  exit 2
fi

# Bash runs a trap only between commands, so the program runs in the background.
"${JACKPOT:-jackpot}" "$@" &
trap 'out_of_time=1; kill -USR1 $!' USR1
wait $!
status=$?
if [[ -v out_of_time ]]; then
  wait $!
  status=$?
  if ((status == 3 && ${SLURM_RESTART_COUNT:-0} < 100)); then
    scontrol requeue "$SLURM_JOB_ID"
  fi
fi
exit "$status"
