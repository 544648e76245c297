"""A module for each operation on a whole trial, from one `Document` to another.

An edit asks the dictionary which parameters have to follow it.
"""
