"""Hand-made controllers, in a module for each environment, named as its package is.

Each has a table, ``RULES``, from an algorithm's name to a function that makes its controller. The
function's arguments, with those in the environment's description, are the algorithm's parameters.
"""
