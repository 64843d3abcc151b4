#!/bin/bash
# A silo with a slot for each core of its job. To start eight:
#
#     sbatch --array=1-8 slurm/cpu.sbatch cluster.json
#
# Options for sbatch go before the script's name, and win over those below. Options for the silo go after the invitation.
# SILO names the program, if it is not on the PATH.

#SBATCH --job-name=deeptime-cpu
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00

# Slurm sends SIGTERM 90 s before the time limit, and on pre-emption or scancel. The silo then checkpoints and leaves, and
# its trials go on elsewhere. A pre-empted job goes back into the queue.
#SBATCH --signal=B:TERM@90
#SBATCH --requeue
#SBATCH --open-mode=append

set -euo pipefail
invitation=${1:?Give the path of the invitation, which the compute nodes must be able to read.}
shift

# The job ends after this long without a trial, so that it does not hold a node for nothing.
export DEEPTIME_IDLE_SECONDS=${DEEPTIME_IDLE_SECONDS:-600}

# With exec, the signal reaches the silo and not this shell.
exec "${SILO:-silo}" --join "$invitation" --device cpu "$@"
