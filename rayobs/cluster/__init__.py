"""The executor on Ray. No other layer imports Ray."""
