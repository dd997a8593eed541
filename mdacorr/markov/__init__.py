"""A Markov model over many short runs, and the paths and averages that it gives."""
