"""The self-contained HTML report, and its 3D view for notebooks."""
