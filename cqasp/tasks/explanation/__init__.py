"""Why an answer holds, or why not.

`deciding.explain` finds the verdict. `why` backs a yes with a minimal set of statements, with the help of `relevance`,
`neighbourhood` and `shrinking`; a no is backed by the engine's countermodel. `evidence` has the result.
"""
