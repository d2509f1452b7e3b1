"""Signing in and out, and making the first user."""

import logging
import math
import re
import secrets
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from flask import Blueprint, current_app, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import login_user, logout_user

from monitor.errors import InputError
from monitor.files import write_atomically
from monitor.server.access import Visitor, allow, ward_page, who
from monitor.server.site import site
from monitor.store.accounts import MAX_NAME, User, fold

log = logging.getLogger(__name__)
blueprint = Blueprint("login", __name__)

SETUP_CODE_FILE = "setup-code.txt"


def offer_setup(data_dir: Path) -> None:
    """Only someone who can read the data folder may make the first user."""
    path = data_dir / SETUP_CODE_FILE
    with suppress(OSError):
        if not path.exists():
            write_atomically(path, f"{secrets.token_hex(8)}\n".encode())
    log.warning("No user yet. Run `cotwatch user add`, or open the page with the code in %s", path)


def _throttled(name: str) -> str | None:
    wait_s = site().throttle.admit(request.remote_addr or "", name, time.monotonic())
    return f"Too many tries. Wait {math.ceil(wait_s)} seconds." if wait_s else None


def _page_wanted() -> str:
    """Where to go after signing in: to `next` if it is a page of ours, or else to the ward."""
    wanted = request.args.get("next", "")
    if not re.fullmatch(r"/(?!/)[^\\\x00-\x1f]*", wanted):
        return ward_page()
    parts = urlsplit(wanted)
    if current_app.url_map.bind("").test(unquote(parts.path), "GET"):
        return wanted
    return url_for("pages.ward", ward=dict(parse_qsl(parts.query)).get("ward"))


def _enter(user: User) -> ResponseReturnValue:
    # The CSRF token stays, so that the pages open in other tabs go on working.
    session.permanent, session["sid"] = True, secrets.token_hex(12)
    login_user(Visitor(user.name, user.role, user.key))
    site().supervisor.audit(user.name, "sign_in", detail=f"from {request.remote_addr}")
    return redirect(_page_wanted(), 303)


@blueprint.route("/login", methods=["GET", "POST"])
@allow("public")
def sign_in() -> ResponseReturnValue:
    accounts = site().accounts
    if site().web.auth == "none":
        return redirect(_page_wanted())
    if not accounts.book.users:
        return redirect(url_for("login.set_up"))
    if request.method != "POST":
        return render_template("login.html")
    name, address = request.form.get("name", "")[: 2 * MAX_NAME], request.remote_addr or ""
    if error := _throttled(fold(name)):
        return render_template("login.html", error=error), 429
    with site().slot("password"):
        user = accounts.check(name, request.form.get("password", ""))
    if user is None:
        # What was typed as a name may be a password, so only a real name is written down.
        known = accounts.book.users.get(fold(name))
        site().supervisor.audit(
            known.name if known else "", "sign_in_failed", detail=f"from {address}"
        )
        return render_template("login.html", error="The name or the password is wrong."), 401
    site().throttle.forgive(address, fold(name))
    return _enter(user)


@blueprint.route("/setup", methods=["GET", "POST"])
@allow("public")
def set_up() -> ResponseReturnValue:
    if site().web.auth == "none" or site().accounts.book.users:
        return redirect(url_for("login.sign_in"))
    path, form = site().data_dir / SETUP_CODE_FILE, request.form
    if not path.exists():
        offer_setup(site().data_dir)
    if request.method != "POST":
        return render_template("setup.html")
    if error := _throttled(""):
        return render_template("setup.html", error=error), 429
    code = path.read_bytes().strip() if path.exists() else b""
    if not code or not secrets.compare_digest(code, form.get("code", "").strip().lower().encode()):
        return render_template("setup.html", error="That is not the set-up code."), 401
    site().throttle.forgive(request.remote_addr or "", "")
    try:
        name, password = form.get("name", ""), form.get("password", "")
        user = site().accounts.add_user(name, "engineer", password, first=True)
    except InputError as refusal:
        return render_template("setup.html", error=str(refusal)), 400
    path.unlink(missing_ok=True)
    site().supervisor.audit(user.name, "user_add", detail=f"{user.name}, engineer")
    return _enter(user)


@blueprint.post("/logout")
@allow("viewer")
def sign_out() -> ResponseReturnValue:
    site().supervisor.audit(who(), "sign_out")
    with suppress(InputError, KeyError):
        site().accounts.end_session(session["sid"])
    logout_user()
    wanted = ward_page() if request.args.get("ward") else None
    return redirect(url_for("login.sign_in", next=wanted), 303)
