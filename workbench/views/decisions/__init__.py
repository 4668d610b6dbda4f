"""The spread of a result, and the plan for a budget."""
