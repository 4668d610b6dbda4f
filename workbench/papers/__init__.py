"""The two processes that the sources analyse: the service system, and recovery after blows."""
