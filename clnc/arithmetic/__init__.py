"""Arithmetic that knows nothing of networks: ties, sets, random streams and the field GF(256)."""
