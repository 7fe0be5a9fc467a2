"""What the public functions and the command share: from data to tables, to an answer, to people.

Each kind's own function is in its folder, as `function.py`.
"""
