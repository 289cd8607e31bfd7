"""This package drives ESPResSo, which runs in a child process under its own interpreter."""
