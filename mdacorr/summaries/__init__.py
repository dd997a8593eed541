"""Every sentence about results."""
