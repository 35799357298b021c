"""Whether a batch may ship. There is one way to its status, for `check` and the database alike:

    BatchFacts -> summary.summarise -> Summary -> status.batch_status -> BatchStatus

`summary` is the only code on that way that looks at readings. `bad_news` and `sample` say what would hold the
batch, and `holds` which of that nobody has signed off. `neighbours` adds what the part's other batches decide.
"""
