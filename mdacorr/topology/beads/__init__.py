"""Coarse-grained models: their chains and virtual sites, and a reference reduced to them."""
