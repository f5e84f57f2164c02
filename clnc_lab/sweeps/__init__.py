"""Monte Carlo sweeps that give the same data however they are run or interrupted."""
