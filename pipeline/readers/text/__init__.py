"""What the text formats share: encodings, numbers and times."""
