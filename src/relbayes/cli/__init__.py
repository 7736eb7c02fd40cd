"""The command line: arguments in, tables out.

Start with `commands.py`. `flags/` has every flag, and each command has a module with its `job`.
"""
