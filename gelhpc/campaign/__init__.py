"""A campaign: its file, its grid of cases, the jobs that each case needs, and their results."""
