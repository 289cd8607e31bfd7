"""What the columns and rows of a sheet of measurements mean."""
