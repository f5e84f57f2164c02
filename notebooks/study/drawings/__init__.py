"""Pictures for the lessons, and the layout of the figures."""
