"""Systems in time: semi-Markov processes, their times to failure, and recovery."""
