"""Reading the mappings, callables, arrays and pandas tables that users give.

The data classes import this folder only inside their `build` methods, so checking an answer does
not load it.
"""
