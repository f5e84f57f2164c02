"""The compiled searches of `optimal` and the lower bound. Nothing here is public."""
