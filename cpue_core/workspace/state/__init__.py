"""What a user holds, its history, and what has been worked out from it."""
