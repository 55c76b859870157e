"""The parts of benchmarks/mutation.py."""
