"""rayobs."""
