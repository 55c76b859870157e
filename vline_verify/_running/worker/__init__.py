"""The child process that loads a Python candidate and answers a challenge as any adapter would.

It may run in another environment, so it needs only Python 3.8 and NumPy, and imports nothing from outside
this folder. What it must know of the contract comes in a file beside the calls.
"""
