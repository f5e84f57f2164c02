"""What more than one of the folders beside this one needs."""
