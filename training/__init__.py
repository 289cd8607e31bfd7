"""The simulations that the emulator is fitted to, and the commands that fit and judge it. See docs/emulator.md."""
