"""Units, the bead-spring model, cell geometry and chain elasticity, as pure functions."""
