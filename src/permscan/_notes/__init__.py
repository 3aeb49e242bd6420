"""Cautions that go with a result. They are advice, and never change a number."""
