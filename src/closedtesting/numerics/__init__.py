"""Sums, slopes, grids and the tolerance: arrays in, arrays out."""
