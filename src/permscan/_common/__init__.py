"""Checks, names and file chores that every layer may use."""
