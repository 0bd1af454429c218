"""Fuzzing of the parsers in `reliability_py.io`: `python -m fuzz TARGET [libFuzzer's options]`."""
