"""The structure that counts as folded, and which of its residues is which."""
