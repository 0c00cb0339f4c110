"""The whole method for a user's own runs. The commands and Python callers both come through here."""
