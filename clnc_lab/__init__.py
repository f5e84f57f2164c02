"""All that is ours and not the paper's, in folders that are named for their jobs.

Import `clnc`, which hands out the public names. docs/architecture.md has a map.
"""
