"""How much of the target each station caught."""
