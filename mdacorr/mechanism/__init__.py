"""The mechanism of folding, on arrays: free energy, times, transition state, Φ and routes."""
