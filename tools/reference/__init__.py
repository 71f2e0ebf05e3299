"""The reference pages that are written from the code, and the list of public names."""
