"""One module for each kind of feature, and their kernels."""

from .contacts.native import native_contacts

__all__ = ["native_contacts"]
