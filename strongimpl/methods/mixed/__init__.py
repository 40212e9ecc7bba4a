"""Implementation in mixed strategies (docs/mixed-theory.md).

`token_wagers`, `fair_wagers` and `audits` each hold one mechanism's hypotheses and stakes, and
`measurability` one reason for a no. `ladder` tries the wagers on a direct mechanism. `solver`
offers all these to `decide`, and `optimum` to `design`.
"""
