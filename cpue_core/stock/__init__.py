"""Several indices of one stock: weighed, combined and handed over."""
