"""Macrostates, on arrays: long-lived sets of frames with a barrier between them."""
