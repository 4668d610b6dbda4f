"""Pictures and explorers of processes in time."""
