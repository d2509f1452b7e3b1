"""Users and API tokens. They live in a file, so that logins work while the database is down."""

import fcntl
import hashlib
import os
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from monitor.errors import InputError
from monitor.files import make_folder, write_atomically

Role = Literal["viewer", "nurse", "engineer"]
# Each may do all that those before it may.
ROLES: tuple[Role, ...] = ("viewer", "nurse", "engineer")
PASSWORD_LENGTHS = range(10, 201)
# The longest name of a user or a token, in characters.
MAX_NAME = 60
# The cookies of this many sessions that were signed out are still refused.
_ENDED_SESSIONS_KEPT = 5000


class User(BaseModel):
    name: str
    role: Role
    password_hash: str
    # What a session cookie names. A new one ends all of the user's sessions.
    key: str = Field(default_factory=secrets.token_hex)


class Token(BaseModel):
    name: str
    role: Role
    sha256: str


class Book(BaseModel):
    """All that `accounts.json` holds. Users and tokens are kept under their `fold`ed names."""

    format: Literal[1] = 1
    secret_key: str = Field(default_factory=secrets.token_hex)
    users: dict[str, User] = {}
    tokens: dict[str, Token] = {}
    ended_sessions: list[str] = []


def fold(name: str) -> str:
    """The same for all the ways in which a name may be typed."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _checked_name(name: str) -> str:
    name = name.strip()
    if not 0 < len(name) <= MAX_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise InputError(f"A name needs 1 to {MAX_NAME} characters on one line.")
    return name


def _require_good_length(password: str) -> None:
    if len(password) not in PASSWORD_LENGTHS:
        raise InputError(
            f"A password needs {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters. "
            "A few words make a good one."
        )


def _hash(password: str) -> str:
    from werkzeug.security import generate_password_hash

    _require_good_length(password)
    return generate_password_hash(unicodedata.normalize("NFKC", password))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Accounts:
    """Changes take a lock on the data folder's accounts, and show at once in every process."""

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / "accounts.json"
        self._seen: tuple[int, int] | None = None
        self._book = Book()

    @property
    def book(self) -> Book:
        try:
            status = self._path.stat()
            if (status.st_ino, status.st_mtime_ns) != self._seen:
                self._book = Book.model_validate_json(self._path.read_bytes())
                self._seen = (status.st_ino, status.st_mtime_ns)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValidationError):
            # A running ward keeps the accounts it knows when its disk fails.
            if self._seen is None:
                raise InputError(
                    f"{self._path} cannot be read. Check its permissions, restore it from a "
                    "backup, or delete it and add the users again."
                ) from None
        return self._book

    @contextmanager
    def editing(self) -> Iterator[Book]:
        folder = self._path.parent
        try:
            make_folder(folder)
            lock = os.open(folder, os.O_RDONLY)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX)
                book = self.book.model_copy(deep=True)
                yield book
                write_atomically(self._path, book.model_dump_json(indent=1).encode())
            finally:
                os.close(lock)
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be written ({error.strerror}). "
                "Check the disk, and run this as the user that runs the ward."
            ) from None

    def require_addable(self, name: str, password: str) -> None:
        """Refuses the name or password that `add_user` would, and writes nothing."""
        _require_unused(self.book, _checked_name(name))
        _require_good_length(password)

    def add_user(self, name: str, role: Role, password: str, *, first: bool = False) -> User:
        user = User(name=_checked_name(name), role=role, password_hash=_hash(password))
        with self.editing() as book:
            if first and book.users:
                raise InputError("The first user exists already. Sign in.")
            _require_unused(book, user.name)
            book.users[fold(name)] = user
        return user

    def set_password(self, name: str, password: str) -> None:
        password_hash = _hash(password)
        with self.editing() as book:
            user = _existing(book, name)
            user.password_hash, user.key = password_hash, secrets.token_hex()

    def set_role(self, name: str, role: Role) -> None:
        with self.editing() as book:
            _existing(book, name).role = role

    def remove_user(self, name: str) -> None:
        with self.editing() as book:
            del book.users[fold(_existing(book, name).name)]

    def check(self, name: str, password: str) -> User | None:
        from werkzeug.security import check_password_hash

        if (user := self.book.users.get(fold(name))) is None:
            # As slow as a wrong password, so that the time does not tell which names exist.
            _hash("x" * PASSWORD_LENGTHS[0])
            return None
        typed = unicodedata.normalize("NFKC", password)
        return user if check_password_hash(user.password_hash, typed) else None

    def end_session(self, session_id: str) -> None:
        with self.editing() as book:
            book.ended_sessions = [*book.ended_sessions, session_id][-_ENDED_SESSIONS_KEPT:]

    def add_token(self, name: str, role: Role) -> str:
        """Returns the token itself, which is not kept."""
        secret = f"cw_{secrets.token_urlsafe(32)}"
        token = Token(name=_checked_name(name), role=role, sha256=_digest(secret))
        with self.editing() as book:
            if fold(name) in book.tokens:
                raise InputError(f"The token {token.name} exists already. Revoke it first.")
            book.tokens[fold(name)] = token
        return secret

    def revoke_token(self, name: str) -> None:
        with self.editing() as book:
            if book.tokens.pop(fold(name), None) is None:
                raise InputError(f"There is no token {name}. `cotwatch token list` names them.")

    def token(self, secret: str) -> Token | None:
        digest = _digest(secret)
        return next((t for t in self.book.tokens.values() if t.sha256 == digest), None)


def _require_unused(book: Book, name: str) -> None:
    if fold(name) in book.users:
        raise InputError(f"The user {name} exists already. Choose another name.")


def _existing(book: Book, name: str) -> User:
    if (user := book.users.get(fold(name))) is None:
        raise InputError(f"There is no user {name}. `cotwatch user list` names them.")
    return user
