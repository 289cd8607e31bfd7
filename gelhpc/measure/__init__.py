"""The steps from stored samples to averages, to curves, and to the outcome of a case with its warnings."""
