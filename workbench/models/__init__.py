"""Equations, schemes and networks, and the System that they compile to."""
