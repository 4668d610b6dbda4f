"""Pictures and explorers of schemes, networks and their measures."""
