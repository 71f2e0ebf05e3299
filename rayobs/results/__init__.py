"""The frozen values that users get back."""
