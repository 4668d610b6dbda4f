"""The best plan of improvements for a budget. Start at `plans.py`."""
