"""Arithmetic that knows nothing of networks: safe comparisons, intervals and the field GF(256)."""
