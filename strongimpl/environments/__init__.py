"""Nash implementation under complete information, with no money and no lotteries.

docs/appendix/nash.md has the theorem that these files implement, and defines its words.
"""

from . import layouts as layouts  # It registers how each object is shown.
