"""One parameter section: looking records up by name, decoding their values, and editing them.

It knows the dictionary, and nothing of the header or the frames.
"""
