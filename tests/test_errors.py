import errno
import socket
import ssl

from graphsieve.schemas.errors import first_line


def test_only_the_systems_error_numbers_get_the_systems_words():
    assert first_line(OSError(errno.ENOSPC, "writing /some/file")) == "No space left on device"
    assert "verify failed" in first_line(ssl.SSLCertVerificationError(1, "verify failed"))
    assert "not known" in first_line(socket.gaierror(-2, "Name or service not known"))
