"""The command line, and the entry point of the workflow's jobs."""
