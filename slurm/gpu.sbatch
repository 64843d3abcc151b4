#!/bin/bash
# A silo with a slot for each GPU of its job. Its other cores take the trials that use no GPU. To start four:
#
#     SILO=$HOME/deeptime-cuda/silo sbatch --array=1-4 --partition=gpu slurm/gpu.sbatch cluster.json
#
# Options for sbatch go before the script's name, and win over those below. Options for the silo go after the invitation.
# SILO names a program that was published with -p:TorchBackend=cuda.

#SBATCH --job-name=deeptime-gpu
#SBATCH --ntasks=1
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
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
exec "${SILO:-silo}" --join "$invitation" --device cuda "$@"
