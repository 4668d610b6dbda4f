"""What all pictures and explorers are made of: the mechanism, the controls and the look."""
