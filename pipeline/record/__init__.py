"""The record: the facts that files and people have given, and what counts of them.

`facts` describes the facts. `arrival` turns a graded file into more of them, asking `serials` which gears and
`copies` which readings it repeats. `counting.what_counts` is the one function from facts to verdicts; it asks
`decisions` what is void, `latest` which measurement is the latest, and `gaps` which remarks still stand.
"""
