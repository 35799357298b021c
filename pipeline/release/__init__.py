"""Whether a batch may ship. There is one way to its status, for `check` and the database alike:

    BatchFacts -> summary.summarise -> Summary -> status.batch_status -> BatchStatus

Only `summarise` looks at readings, with `tallies` to count the pieces and `doubt` to say which are no evidence.
`bad_news`, `sample`, `proof` and `unassigned` say what would hold the batch, and `holds` which of that nobody has
signed off. `neighbours` adds what the part's other batches decide.
"""
