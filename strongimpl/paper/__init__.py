"""Thielen and Krumke's "Complexity of Strong Implementability", a module a result."""

from .compression import Compression, compress, compression
from .elimination import NoElimination, SelectiveElimination, find_elimination
from .encoding import encoding_length, longest_payment, payment_bound
from .extraction import extract
from .polynomial_space import algorithm_1
from .revelation import reveal
from .single_agent import single_agent_system, solve_single_agent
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
