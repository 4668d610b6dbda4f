"""The structures that a reader describes (schemes, fault trees, networks), and their systems."""
