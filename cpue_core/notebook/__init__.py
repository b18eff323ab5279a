"""For Python users: DataFrames in, and a result that shows itself. docs/python.md is the manual."""
