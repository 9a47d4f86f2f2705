"""The wind of a case: generated, or read from a user's file."""
