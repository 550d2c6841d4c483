"""How the service was started."""

import re
from dataclasses import dataclass

from rules.problems import refusal

LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Options:
    """`url` is the address that users type, where a proxy stands in front; `max_upload` is in megabytes."""

    host: str = "127.0.0.1"
    url: str | None = None
    max_upload: int = 1024

    def __post_init__(self) -> None:
        if self.url is not None and not re.fullmatch(r"https://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?/?", self.url):
            raise refusal(
                f"--url is {self.url!r}, which is not an https address without a path.",
                "Give the address of the proxy, such as https://ledger.example.com.",
            )
        if self.host not in LOOPBACK and not self.secure:
            raise refusal(
                f"Listening on {self.host} would send passwords over the network unencrypted.",
                "Put a TLS proxy in front and give its address with --url, or leave --host out.",
            )

    @property
    def secure(self) -> bool:
        return self.url is not None

    @property
    def upload_limit(self) -> int:
        return self.max_upload * 1_000_000
