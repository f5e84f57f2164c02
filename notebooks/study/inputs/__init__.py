"""What a figure is drawn at: the values of a cell, and a reading of the schemes."""
