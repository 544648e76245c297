"""From a file's header, parameters and size to a `Layout`, with a finding for each disagreement.

`settle` weighs the ways to read the frames. `damage` finds single fields that are wrong.
"""
