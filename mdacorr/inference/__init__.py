"""What can be concluded from a time series and its clusters, on arrays."""
