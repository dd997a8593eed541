"""Frames as blocks: opening files, times and seams, direct readers, boxes and unwrapping."""
