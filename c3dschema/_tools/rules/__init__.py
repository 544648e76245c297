"""The rules of `validate`, each beside its check and its repair, in a module for each topic.

The rules that reading applies are declared in `_standard` and checked in `_layout`, since reading
needs them. Their repairs are here. `catalogue` gathers it all.
"""
