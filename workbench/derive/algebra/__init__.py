"""The Boolean terms and written formulas that the hand methods work with."""
