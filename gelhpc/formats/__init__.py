"""File formats: text becomes plain data, and plain data becomes text."""
