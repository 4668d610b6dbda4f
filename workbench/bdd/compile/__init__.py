"""From a circuit of gates to its decision diagram. All use of the library oxidd is here.

Start at `build.py`.
"""
