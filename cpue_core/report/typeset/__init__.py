"""The blocks of a paper, set in Word or HTML."""
