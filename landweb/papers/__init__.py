"""The source papers' numbers beside ours, computed through the public functions."""
