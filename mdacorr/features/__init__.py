"""Which atoms, contacts and angles; periodic boundaries; the compiled kernels."""

from .native import native_contacts

__all__ = ["native_contacts"]
