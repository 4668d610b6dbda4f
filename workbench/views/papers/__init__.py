"""Pictures and explorers of the papers' own indicators."""
