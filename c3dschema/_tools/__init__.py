"""A module or a folder for each tool: validate, repair, diff, dump, export and the rest.

A tool takes a trial or a file, and gets at its state through `model.document_of`. Import the
tools from `c3dschema`.
"""
