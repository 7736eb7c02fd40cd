"""The flags of each command. Nothing scientific is imported here, so that `--help` is quick.

`../arguments.py` puts them together.
"""
