"""A user's measurements, the fit of a mean-field model to them, and what that fit predicts."""
