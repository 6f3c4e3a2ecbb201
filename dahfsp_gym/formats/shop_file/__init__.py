"""Reads a shop file, which states the machines and their hours, and the orders that go with it.

``reader`` puts the two together. ``sheets`` finds the tables, and each sheet has its module.
"""
