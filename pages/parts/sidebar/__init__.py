"""What a reviewer changes."""
