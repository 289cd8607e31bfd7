"""From stored samples to values, curves, and the outcome of a case."""
