"""`make_scheme`: Algorithm 3 with the parts that a user chooses."""
