"""What is derived from finished results: tables, frames, evidence, motions and responses."""
