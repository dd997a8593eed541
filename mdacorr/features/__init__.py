"""One module for each kind of feature, and their kernels."""

from .contacts.native import native_contacts
from .kind import FeatureKind

__all__ = ["FeatureKind", "native_contacts"]
