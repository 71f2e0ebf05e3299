"""Which sensors? Covering programs, their reductions, and the methods that solve them."""
