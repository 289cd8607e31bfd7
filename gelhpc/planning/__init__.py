"""What to run next, and what it will cost. It is decided from samples, never from timing."""
