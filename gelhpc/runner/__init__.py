"""Running a campaign: tasks, the scheduler that hands them out, executors, signals and batch scripts."""
