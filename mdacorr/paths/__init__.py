"""The transition paths of a run, counted or from a Markov model, and what they can tell."""
