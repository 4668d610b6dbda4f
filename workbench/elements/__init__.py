"""What is known about one element, and how that becomes its probability of failure."""
