"""Control charts, capability, drift, and what drift means for a sintered gear."""

#: Drift is judged on the latest batches, and not at all on too few.
DRIFT_WINDOW = 100
FEWEST_BATCHES = 8
