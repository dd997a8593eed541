"""Planted truths, and how often mdacorr's sentences about them are wrong."""
