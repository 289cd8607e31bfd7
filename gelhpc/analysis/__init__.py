"""The statistics and fits that turn arrays of samples into numbers with errors. Nothing here knows of jobs."""
