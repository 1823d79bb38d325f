"""A throwaway certificate authority, made with openssl."""

import ssl
import subprocess
from pathlib import Path

from tests.support.servers import program


class Authority:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.cert, self._key = self._make("ca", "-addext", "keyUsage=critical,keyCertSign")

    def issue(self, name, address="IP:127.0.0.1"):
        """The paths of a new certificate and its key."""
        extensions = ["-addext", f"subjectAltName={address}", "-addext", "basicConstraints=CA:FALSE"]
        return self._make(name, "-CA", self.cert, "-CAkey", self._key, *extensions)

    def client_context(self):
        return ssl.create_default_context(cafile=self.cert)

    def _make(self, name, *options):
        cert, key = self.folder / f"{name}.crt", self.folder / f"{name}.key"
        request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name}"
        command = [program("openssl"), *request.split(), "-out", cert, "-keyout", key, *options]
        subprocess.run(command, check=True, capture_output=True)
        return cert, key
