"""Who is asking, and whether they may. A route with no stated rule is closed to everyone."""

import socket
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256
from ipaddress import ip_address
from typing import Literal, TypeVar
from urllib.parse import urlsplit

from flask import Flask, Request, abort, current_app, redirect, request, session, url_for
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask_login import LoginManager, UserMixin, current_user
from flask_wtf.csrf import CSRFError, CSRFProtect
from itsdangerous import BadSignature
from werkzeug import Response

from monitor.server.site import site
from monitor.store.accounts import ROLES, Role

Rule = Literal["public"] | Role
View = TypeVar("View", bound=Callable[..., object])

_csrf = CSRFProtect()


@dataclass(eq=False)
class Visitor(UserMixin):  # type: ignore[misc]
    name: str
    role: Role
    # Set only for a user who is known by a session cookie.
    id: str | None = None

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def allow(rule: Rule) -> Callable[[View], View]:
    """State the least role that may use a route."""

    def state(view: View) -> View:
        view.rule = rule  # type: ignore[attr-defined]
        return view

    return state


def visitor() -> Visitor | None:
    found = current_user._get_current_object()
    return found if isinstance(found, Visitor) else None


def who() -> str:
    return found.name if (found := visitor()) else ""


def is_for_programs() -> bool:
    return request.path.startswith(("/api/", "/ui/", "/fhir"))


def ward_page() -> str:
    """The address of the ward's page, kept to the same one of a station's wards as this request."""
    return url_for("pages.ward", ward=request.args.get("ward"))


def _from_session(key: str) -> Visitor | None:
    book = site().accounts.book
    user = next((user for user in book.users.values() if user.key == key), None)
    if user is None or site().web.auth == "none" or session.get("sid") in book.ended_sessions:
        return None
    # Browsers drop a cookie after 400 days, so one in use is renewed each day.
    if session.get("day") != (day := int(time.time() // 86_400)):
        session["day"] = day
    return Visitor(user.name, user.role, key)


def _from_request(asked: Request) -> Visitor | None:
    if site().web.auth == "none":
        return Visitor("local", "engineer")
    secret = asked.authorization and asked.authorization.token
    token = site().accounts.token(secret) if secret else None
    return Visitor(f"token:{token.name}", token.role) if token else None


def _check_host() -> None:
    """A name that is not ours means that someone else's page has been pointed at this address."""
    try:
        name = (urlsplit(f"//{request.host}").hostname or "").rstrip(".")
        ip_address(name)
    except ValueError:
        machine, web = socket.gethostname(), site().web
        known = ("localhost", machine, f"{machine}.local", web.host, *web.hostnames)
        if request.host.partition(":")[0].rstrip(".").lower() not in map(str.lower, known):
            abort(400, "This name is not the ward's. Add it to `web.hostnames` in the YAML.")


def _guard() -> Response | None:
    _check_host()
    if request.endpoint is None:
        return None
    rule = getattr(current_app.view_functions[request.endpoint], "rule", None)
    if rule is None:
        abort(403, "This route has no access rule.")
    asking = None if rule == "public" else visitor()
    if rule != "public":
        if asking is None:
            if is_for_programs():
                abort(401, "Sign in, or send an API token as `Authorization: Bearer ...`.")
            # A form that was sent, such as Sign out, is no page to come back to.
            wanted = request.full_path.rstrip("?") if request.method == "GET" else ward_page()
            return redirect(url_for("login.sign_in", next=wanted))
        if not asking.may(rule):
            abort(403, f"This needs the role {rule}.")
    if request.method not in ("GET", "HEAD", "OPTIONS"):
        _check_origin(by_cookie=asking is None or asking.id is not None)
    return None


def _check_origin(*, by_cookie: bool) -> None:
    if request.origin and request.origin.partition("://")[2].lower() != request.host.lower():
        abort(403, "This request came from another site's page.")
    if by_cookie:
        try:
            _csrf.protect()
        except CSRFError:
            abort(403, "This page is out of date. Load it again.")


class _AgelessSessions(SecureCookieSessionInterface):
    """Flask refuses a cookie signed in the future, so a clock set back would sign everyone out."""

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession:
        signer, cookie = self.get_signing_serializer(app), self.get_cookie_name(app)
        assert signer
        try:
            return self.session_class(signer.loads(request.cookies.get(cookie, "")))
        except BadSignature:
            return self.session_class()


def protect(app: Flask, secret_key: str, *, https: bool) -> None:
    app.config.update(
        SECRET_KEY=secret_key,
        # Cookies ignore the port, so two wards on one machine need two names.
        SESSION_COOKIE_NAME=f"cotwatch-{sha256(secret_key.encode()).hexdigest()[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=https,
        # A poll that was under way would otherwise put an old cookie back after a sign-in.
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=timedelta(days=400),
        WTF_CSRF_CHECK_DEFAULT=False,
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.session_interface = _AgelessSessions()
    _csrf.init_app(app)
    logins = LoginManager(app)
    # It would tie a session to an address, which a tablet changes as it roams.
    logins.session_protection = None
    logins.user_loader(_from_session)
    logins.request_loader(_from_request)
    app.before_request(_guard)
