"""This package runs a campaign: its tasks, the scheduler that hands them out, workers, signals and batch scripts."""
