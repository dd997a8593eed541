"""Every setting, with its default, check and help. NumPy is not imported, so --help is quick."""
