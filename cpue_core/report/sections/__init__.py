"""What the paper says, section by section."""
