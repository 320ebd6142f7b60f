"""One function for each command, which the command line and the Python API both call through `runner`.

Modules here import the rest of the package inside their functions, so that `asr --help` and shell completion start
without NumPy.
"""
