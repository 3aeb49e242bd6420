"""Figures: those of the studies, and the picture of one test."""
