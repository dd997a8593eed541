"""A Markov model over many short runs, and the order and mechanism that it gives."""

from . import mechanism as mechanism  # it registers its parts
