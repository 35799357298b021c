"""The record: the facts that files and people have given, and what counts of them.

`facts` describes the facts. A graded file becomes more of them in three steps:

1. `difference.compare` finds what is new. It asks `serials` which gears the file means, `copies` which readings
   it repeats, and `remark_changes` what becomes of the refusals.
2. `arrival.with_file` adds that to the facts.
3. `counting.settle` works out what counts now. It asks `decisions` what is void, `latest` which measurement is
   the latest, and `gaps` which remarks still stand.
"""
