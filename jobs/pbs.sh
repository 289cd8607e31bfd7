#!/bin/bash -l
#PBS -N gelhpc-campaign
#PBS -l select=32:ncpus=1:mpiprocs=1
#PBS -l walltime=12:00:00
#PBS -j oe

cd . || exit 2
rm -f .gelhpc/progressed

# The run stops by itself shortly before the walltime, with status 3.
mpiexec -n 32 .venv/bin/python -m gelhpc run ./campaign.yaml --walltime 42600s
status=$?

if [ "$status" -eq 3 ]; then
    if [ -e .gelhpc/progressed ]; then
        exec qsub "$0"
    fi
    echo "No progress was made, so this job is not resubmitted." >&2
fi
exit "$status"
