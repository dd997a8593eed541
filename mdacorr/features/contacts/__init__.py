"""Contact distances between residues."""
