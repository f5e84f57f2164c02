"""Real radios: told gains, traces and rate tables, and how a run meets them and its losses."""
