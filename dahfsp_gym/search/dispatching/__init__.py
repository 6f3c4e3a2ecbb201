"""Builds a schedule forward in time, one dispatching decision after another."""
