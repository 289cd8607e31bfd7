"""From samples to results: arrays in, numbers with errors out."""
