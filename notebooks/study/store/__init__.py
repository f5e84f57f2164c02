"""The stored results, and the check that they are still what the code gives."""
