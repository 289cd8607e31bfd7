#!/bin/bash -l
#SBATCH --job-name=gelhpc-campaign
#SBATCH --ntasks=8
#SBATCH --cpus-per-task=16
#SBATCH --time=12:00:00
#SBATCH --output=slurm-%j.out
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=USR1@300

cd . || exit 2
rm -f .gelhpc/progressed

# The run stops by itself shortly before the walltime, with status 3.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" .venv/bin/python -m gelhpc run ./campaign.yaml --walltime 42600s --threads "$SLURM_CPUS_PER_TASK"
status=$?

# A run that stops early, and has stored something new, leaves this mark. The status cannot tell, since the
# launcher may kill the other ranks when one exits with 3, and then report their signal.
if [ -e .gelhpc/progressed ]; then
    # The campaign goes on with the options that this job was given.
    exec .venv/bin/python -m gelhpc.runner.batch slurm "$0"
fi
if [ "$status" -eq 3 ]; then
    echo "No progress was made, so this job is not resubmitted." >&2
fi
exit "$status"
