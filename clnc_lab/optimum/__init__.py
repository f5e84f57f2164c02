"""The optimum of a small static problem, and lower bounds for any static one."""
