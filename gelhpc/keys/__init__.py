"""The keys of a campaign: their declarations, and their values with units."""
