"""The list of parts, and the form that writes a part file."""
