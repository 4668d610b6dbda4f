"""The spread of a result whose inputs are known only roughly. Start at `propagation.py`."""
