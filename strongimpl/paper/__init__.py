"""Thielen and Krumke's "Complexity of Strong Implementability", in the order of its results."""

from .complexity import (
    algorithm_1,
    encoding_length,
    longest_payment,
    payment_bound,
    single_agent_system,
    solve_single_agent,
)
from .compression import Compression, compress, compression
from .elimination import NoElimination, SelectiveElimination, find_elimination
from .revelation import extract, reveal
from .system import Block, PaperSystem, Row, inequality_system

__all__ = [
    "Block",
    "Compression",
    "NoElimination",
    "PaperSystem",
    "Row",
    "SelectiveElimination",
    "algorithm_1",
    "compress",
    "compression",
    "encoding_length",
    "extract",
    "find_elimination",
    "inequality_system",
    "longest_payment",
    "payment_bound",
    "reveal",
    "single_agent_system",
    "solve_single_agent",
]
