"""Full proofs, as paragraphs and tables that `display` sets as text, HTML or LaTeX.

answers      which parts an answer's proof has, and what to say if it is too long
page         the blocks so far, within the limit on lines
setting      the instance's own tables, so that the page stands alone
sums         inequalities with weights, whose sum is false
refutations  a no, or a bound on the optimum: cases, and in each a false sum
flags        why no bid tempts a type away from a lie
witnesses    a direct mechanism, its interim utilities, and flags
steps        the steps that remove every bad profile of a mechanism
consistent   the same by Theorem A
theorems     wagers, audits and alarms, each with its hypotheses in numbers
cells        types that nothing tells apart
ranges       a proof for each stretch of a parameter
"""

from .answers import decision_proof, design_proof

__all__ = ["decision_proof", "design_proof"]
