"""The rayobs service."""
