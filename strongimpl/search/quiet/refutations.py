"""The search for quiet deceptions."""

from . import QuietSearch as QuietSearch
