"""All that is ours and not the paper's. Running a scheme of the paper loads none of it."""
