"""From runs to verdicts on the paper's claims."""
