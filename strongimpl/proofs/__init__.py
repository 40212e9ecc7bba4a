"""The records of certificates, a file for each theorem. The rules of proof say why each is sound.

Agents, types and outcomes are positions in the instance. States, and the others' type vectors u,
are positions in `itertools.product` order. Trees are lists in preorder, so nothing recurses."""
