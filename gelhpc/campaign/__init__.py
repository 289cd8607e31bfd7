"""A campaign, its options, and the file that holds it."""
