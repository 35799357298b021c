"""What every layer shares: columns, characteristics, vocabulary, verdicts, messages and errors."""
