"""Semi-Markov processes: their long run, their course in time, and their time to failure."""
