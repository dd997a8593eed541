"""What is in the system: residues, names, chains, selections and a matched reference."""
