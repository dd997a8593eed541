"""The formats that are read directly, one module each, and what they share."""
