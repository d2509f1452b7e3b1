"""What the supervisor and its child processes share.

`messages.py` lists what they say, `encoding.py` makes JSON of it, and `link.py` carries that.
`children.py` and `gateway.py` are the supervisor's end of a link, and `supervised.py` is a child's.
`clock.py` keeps the ward's time.
"""
