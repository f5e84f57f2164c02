"""Exact power control, which makes the lowest SINR of a slot as high as it can be."""
