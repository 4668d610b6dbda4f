"""How sure a result is, and what to buy: sweeps and searches over the usual passes."""
