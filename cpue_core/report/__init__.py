"""The working paper: what it says, and how it is set in Word and HTML."""
