"""The servers that a ward may use: PostgreSQL, an MQTT broker and an HL7 interface engine."""

import re
import ssl
from ipaddress import ip_address
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from monitor.config.clash import ClashError
from monitor.config.password import WithPassword
from monitor.config.tls import trusting
from monitor.config.values import LocalPath, Name, is_loopback
from monitor.config.watch import SettingsBlock

# Joins a node's name and one of its beds' ids, to make that bed's id at the station.
NODE_MARK = ":"


def _node_name(name: str) -> str:
    # It is part of topics and of the broker's access list, where / + and # have meanings.
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,39}", name, re.ASCII):
        raise ValueError("must be up to 40 plain letters, digits, - _ and ., as in room-1")
    return name


def _host(host: str) -> str:
    try:
        ip_address(host)
    except ValueError:
        if not re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", host, re.ASCII):
            raise ValueError("must be a name or an IP address alone, with no port") from None
    return host


NodeName = Annotated[str, AfterValidator(_node_name)]
Host = Annotated[Name, AfterValidator(_host)]
PortNumber = Annotated[int, Field(ge=1, le=65535)]


class DatabaseSettings(WithPassword):
    url: Annotated[str, Field(max_length=2000)]
    """`postgresql://USER@HOST/DATABASE`, with any of libpq's parameters, such as `?sslmode=`."""

    @field_validator("url")
    @classmethod
    def _is_postgresql(cls, url: str) -> str:
        if not (found := re.fullmatch(r"(?i)postgres(?:ql)?(?:\+psycopg2?)?://(.*)", url.strip())):
            raise ValueError("must start with postgresql://; for SQLite, leave `database` out")
        # Otherwise a part of the password would be taken for the host, and shown in errors.
        if not re.fullmatch(r"([^@/\s]*@)?[^@\s]*", found[1]):
            raise ValueError("is not a usable address; write a space, @ or / as %20, %40 or %2F")
        return f"postgresql://{found[1]}"


class ServerSettings(SettingsBlock):
    host: Host
    """The server's name or IP address. With TLS, it must match the server's certificate."""
    port: PortNumber
    """The server's port."""
    tls: bool = False
    """Whether to use TLS. Without it, patients' names cross the network in the clear."""
    ca_file: LocalPath | None = None
    """The certificate of the authority that signed the server's certificate. If it is not set, the
    authorities that this machine trusts are used."""

    @model_validator(mode="after")
    def _authority_is_used(self) -> Self:
        if self.ca_file and not self.tls:
            raise ClashError("has a ca_file but no TLS; set `tls: true`", "tls", "ca_file")
        return self

    def tls_context(self) -> ssl.SSLContext | None:
        return trusting(self.ca_file) if self.tls else None


class MqttSettings(WithPassword, ServerSettings):
    port: PortNumber = 8883
    """The server's port."""
    tls: bool = True
    """`false` is accepted only for a broker on this machine."""
    username: NodeName
    """This machine's login at the broker. It is also a node's name at the station."""

    @model_validator(mode="after")
    def _plain_only_on_loopback(self) -> Self:
        if not self.tls and not is_loopback(self.host):
            raise ClashError(
                "`tls: false` would open patients' data to the network; remove it", "tls", "host"
            )
        return self


class Hl7Settings(ServerSettings):
    every_s: Annotated[int, Field(ge=2, le=3600)] = 60
    """Seconds between the readings that are sent for each patient."""
    application: Name | None = None
    """The receiving application, MSH-5."""
    facility: Name | None = None
    """The receiving facility, MSH-6."""
    assigning_authority: Name | None = None
    """The organisation that gives out the record numbers, for PID-3. If it is not set, `facility`
    is used, or else the ward's name."""
