"""Figures of one pattern, or of one lead."""
