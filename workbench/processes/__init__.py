"""Systems in time: laws, semi-Markov processes, inversion and recovery."""
