"""Tables on their way in, and what is asked and told of them."""
