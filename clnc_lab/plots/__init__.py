"""The code behind `clnc.plots`, and the tables that a notebook shows."""
