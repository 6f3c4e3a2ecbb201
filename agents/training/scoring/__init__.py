"""Learners for environments whose observation lists candidates: one network scores each."""
