"""The hand-over to Stock Synthesis 3.30."""
