"""The subcommands of ``softdyn``. Each is imported only when it runs."""
