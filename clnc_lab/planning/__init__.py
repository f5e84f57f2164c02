"""Looking past one slot: whole plans, and the clusters that files must get into."""
