"""Groups of alike members, who need only be counted. See docs/appendix/populations.md."""

from . import layouts  # noqa: F401  It registers the layouts.
