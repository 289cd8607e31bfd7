"""This package declares the keys of a campaign, and reads their values with units."""
