"""Runs under ESPResSo's own Python, which may be 3.8: only the standard library, numpy and espressomd."""
