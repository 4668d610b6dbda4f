"""Results that take many passes over a diagram, or several diagrams."""
