"""The compiled inner loops of our own schemes and bounds. Nothing here is public."""
