"""Dihedral angles."""
