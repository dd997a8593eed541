"""Opening files by name: their format, their flaws and their atoms."""
