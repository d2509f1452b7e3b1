"""A page's copy for the printer, which is asked for with `?paper` in its address.

A script's Print dialog stops every page in its browser process, and a browser may put all pages of
one site into one process. So the copy is sandboxed, which makes it a site of its own.
"""

from flask import Response, g, request

_SANDBOX = "sandbox allow-scripts allow-modals"


def printable_layout() -> str:
    """The template that a page with a Print button extends."""
    g.on_paper = "paper" in request.args
    return "paper.html" if g.on_paper else "station.html"


def keep_apart(response: Response) -> None:
    # A refusal is a live page, whose scripts could not sound an alarm in a sandbox.
    if g.get("on_paper") and response.status_code == 200:
        # Browsers differ on what 'self' means in a sandbox, so the host is named as well.
        policy = response.headers["Content-Security-Policy"]
        policy = policy.replace("'self'", f"'self' {request.host}")
        response.headers["Content-Security-Policy"] = f"{policy}; {_SANDBOX}"
