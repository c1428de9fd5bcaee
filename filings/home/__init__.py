"""What is due, and the next thing to do about it."""
