"""What can be asked of a system: each measure is a pass over its diagram."""
