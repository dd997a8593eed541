"""Ensembles side by side: paired residues, shared clusters and their differences."""
