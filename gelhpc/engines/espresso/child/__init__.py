"""These modules run under ESPResSo's own Python, which may be 3.8.

They import only each other, the standard library, numpy and espressomd.
"""
