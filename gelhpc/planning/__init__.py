"""This package decides what to run next, from samples and never from timing. It also forecasts the cost."""
