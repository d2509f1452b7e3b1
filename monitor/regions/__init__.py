"""Where the infant is, and whether there is one.

Start at follow.py, which decides when to search. search.py tries the regions that propose.py
suggests. parameters.py holds the tuned numbers.
"""
