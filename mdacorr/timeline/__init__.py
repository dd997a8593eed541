"""Each frame's file, number, time and replica; for trajectories, tables and weights alike."""
