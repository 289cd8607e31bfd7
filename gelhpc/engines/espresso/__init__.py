"""The ESPResSo engine. ESPResSo itself runs in a child process, under its own interpreter."""
