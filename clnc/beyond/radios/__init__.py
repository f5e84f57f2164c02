"""How a run meets a real radio: told gains, lost packets and rate tables."""
