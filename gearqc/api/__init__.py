"""The public functions. Each imports what it needs when called, so that no command pays for another's."""
