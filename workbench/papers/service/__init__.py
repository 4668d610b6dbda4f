"""Ustyugov's service system, as a process and in its closed form."""
