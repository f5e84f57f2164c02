"""What a notebook needs and its reader need not see, in a folder for each job.

None of this is part of the `clnc` package, and none of it is a stable interface.
"""
