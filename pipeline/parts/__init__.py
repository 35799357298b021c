"""Part files, and the inspection sheet that each one yields."""
