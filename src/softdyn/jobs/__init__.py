"""The workflow's steps. Each is a record of the settings that it reads, and a `run` from files to files."""
