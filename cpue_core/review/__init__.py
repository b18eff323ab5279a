"""What a reviewer asks of a result."""
