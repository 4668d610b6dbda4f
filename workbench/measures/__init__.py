"""The measures of a system. Start at `probability.py`; all get their inputs from `query.py`."""
