"""The commands: parse, call, print.

Modules here import the rest of the package inside their functions, so that `asr --help` and shell completion start
without NumPy.
"""
