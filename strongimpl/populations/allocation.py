from .model import Allocation as Allocation
