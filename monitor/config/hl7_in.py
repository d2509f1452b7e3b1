"""Where bedside monitors, or their gateway, send HL7 to Cotwatch."""

import ssl
from ipaddress import ip_address, ip_network
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from monitor.config.clash import ClashError
from monitor.config.hospital import Host, PortNumber
from monitor.config.tls import serving
from monitor.config.values import LocalPath, is_loopback
from monitor.config.watch import SettingsBlock


def _network(text: str) -> str:
    try:
        network = ip_network(text.strip(), strict=False)
    except ValueError:
        raise ValueError("must be an IP address or a network, such as 192.0.2.0/28") from None
    if network.prefixlen == 0:
        raise ValueError("lets anyone send values; name the monitors' addresses or network")
    return str(network)


class Hl7InSettings(SettingsBlock):
    host: Host = "127.0.0.1"
    """The address to listen on. `0.0.0.0` is every network of this machine."""
    port: PortNumber = 2576
    """The port to listen on."""
    senders: Annotated[
        tuple[Annotated[str, AfterValidator(_network)], ...], Field(max_length=256)
    ] = ()
    """The IP addresses or networks that may connect. Required unless `host` is loopback."""
    cert_file: LocalPath | None = None
    """This machine's certificate, in PEM form. With it, senders must use TLS."""
    key_file: LocalPath | None = None
    """The certificate's private key, with no passphrase."""
    client_ca_file: LocalPath | None = None
    """The certificate of an authority. If it is set, each sender needs a certificate from it."""

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        if not self.senders and not is_loopback(self.host):
            raise ClashError(
                "would take values from anyone on the network; list the `senders`",
                "senders",
                "host",
            )
        if bool(self.cert_file) != bool(self.key_file) or (
            self.client_ca_file and not self.cert_file
        ):
            raise ClashError(
                "needs both `cert_file` and `key_file` for TLS; add what is missing",
                "cert_file",
                "key_file",
                "client_ca_file",
            )
        return self

    def admits(self, address: str) -> bool:
        sender = ip_address(address)
        if not self.senders:
            return sender.is_loopback
        return any(sender in ip_network(network) for network in self.senders)

    def tls_context(self) -> ssl.SSLContext | None:
        if self.cert_file and self.key_file:
            return serving(self.cert_file, self.key_file, self.client_ca_file)
        return None
