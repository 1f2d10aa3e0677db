"""S3 and its likes, through Arrow's file system. No message repeats a credential."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...schemas.errors import GraphsieveError, InputError, OutputError
from .temporary import no_room

# `Path` makes one slash of the two, and Hadoop says s3a.
_SCHEME = re.compile(r"(?i)s3a?://?")
# With three attempts, a server that is down or silent is reported within some seconds.
_CONNECT_SECONDS, _SILENT_SECONDS = 2, 5
_REFUSALS = re.compile(r"(?i)denied|forbidden|accesskey|signature|token|expired|\b40[13]\b")


class RefusedError(InputError):
    """S3 does not let us read this."""


def is_s3(name: str) -> bool:
    return _SCHEME.match(name) is not None


@dataclass(frozen=True)
class Address:
    bucket: str
    key: str = ""

    @staticmethod
    def parse(name: str) -> "Address":
        bucket, _, key = _SCHEME.sub("", name, count=1).partition("/")
        if re.search(r"[:@]", bucket) or re.search(r"\?[\w-]+=", name):
            raise InputError(
                "an s3:// address takes no credentials or settings. Write s3://BUCKET/KEY, and set "
                "AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL."
            )
        if not re.fullmatch(r"[A-Za-z0-9][\w.-]*", bucket, re.ASCII):
            raise InputError("an s3:// address begins with a bucket's name. Write s3://BUCKET/KEY.")
        address = Address(bucket, key.rstrip("/"))
        if {"", ".", ".."} & set(address.parts):
            raise InputError(f"{address}: a key cannot have '//', '.' or '..' in it. Correct it.")
        return address

    def __str__(self) -> str:
        return f"s3://{self.path}"

    @property
    def path(self) -> str:
        return "/".join([self.bucket, *self.parts])

    @property
    def parts(self) -> list[str]:
        return self.key.split("/") if self.key else []

    def at(self, *parts: str) -> "Address":
        """Another key in the same bucket."""
        return replace(self, key="/".join(parts))


def info(address: Address) -> Any:
    """Arrow's `FileInfo`. What is absent, even the bucket, has the type NotFound."""
    with _opened(address) as s3:
        return s3.get_file_info(address.path)


def objects_below(address: Address, enters: Callable[[str], bool] | None = None) -> list[Address]:
    """`enters` chooses among the prefixes right below it, by name."""
    from pyarrow.fs import FileSelector

    found = []
    with _opened(address) as s3, suppress(FileNotFoundError):
        found = s3.get_file_info(FileSelector(address.path, recursive=enters is None))
    objects = []
    for each in found:
        below = address.at(each.path.partition("/")[2])
        if each.is_file:
            objects.append(below)
        elif enters is not None and enters(each.base_name):
            objects += objects_below(below)
    return objects


def check_bucket(address: Address, writes: bool = False) -> None:
    from pyarrow.fs import FileType

    # A policy may allow some keys and no look at the bucket.
    with _opened(address, writes) as s3:
        try:
            is_missing = s3.get_file_info(address.bucket).type == FileType.NotFound
        except OSError as error:
            if _REFUSALS.search(_code(error)):
                return
            raise
        if is_missing:
            raise OSError("AWS Error NO_SUCH_BUCKET during")


def download(address: Address, path: Path) -> None:
    import shutil

    with _opened(address) as s3, s3.open_input_file(address.path) as source:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as target:
            # Each read is a request.
            shutil.copyfileobj(source, target, 16 << 20)


def upload(path: Path, address: Address) -> None:
    """The object appears whole or not at all."""
    from concurrent.futures import ThreadPoolExecutor

    import pyarrow as pa

    # Arrow cannot abandon an upload: a stream that is dropped stores what it has. So the file goes
    # in one write, which fails as a whole, on a thread that Ctrl-C does not reach.
    def send() -> None:
        with _opened(address, writes=True) as s3, pa.memory_map(str(path)) as file:
            data = file.read_buffer()
            with s3.open_output_stream(address.path, compression=None) as stream:
                stream.write(data)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(send).result()


def remove_below(address: Address) -> None:
    with _opened(address, writes=True) as s3:
        s3.delete_dir_contents(address.path, missing_dir_ok=True)


@contextmanager
def _opened(address: Address, writes: bool = False) -> Iterator[Any]:
    settings = tuple(sorted(each for each in os.environ.items() if each[0].startswith("AWS_")))
    try:
        yield _file_system(address.bucket, os.getpid(), settings)
    except GraphsieveError:
        raise
    except ImportError:
        raise InputError(f"{address}: this pyarrow has no S3. Install the one from PyPI.") from None
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) and "Path does not exist" not in str(error):
            raise no_room(str(address), OSError(*error.args[:2])) from None
        raise _explained(error, address, writes) from None


@lru_cache(maxsize=8)
def _file_system(bucket: str, _process: int, _settings: object) -> Any:
    """The credentials are found by the AWS SDK, in its usual places."""
    from pyarrow.fs import S3FileSystem, resolve_s3_region

    region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
    if not _endpoint():
        # Arrow does not follow a bucket to its region.
        with suppress(OSError):
            region = resolve_s3_region(bucket)
    bundle = os.environ.get("AWS_CA_BUNDLE")
    return S3FileSystem(
        region=region,
        endpoint_override=_endpoint().rstrip("/") or None,
        connect_timeout=_CONNECT_SECONDS,
        request_timeout=_SILENT_SECONDS,
        **({"tls_ca_file_path": bundle} if bundle else {}),
    )


def _endpoint() -> str:
    endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL", "")
    if "@" in endpoint or "?" in endpoint:
        raise InputError(
            "AWS_ENDPOINT_URL takes no credentials. Give the server alone, and set "
            "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
        )
    return endpoint


def _code(error: Exception) -> str:
    """Only the error's name. A server's own words may quote a key or a token."""
    found = re.search(r"AWS Error (.*?) during(?:.*?ExceptionName: (\w+))?", str(error))
    return "" if found is None else found[2] or found[1]


def _explained(error: Exception, address: Address, writes: bool) -> GraphsieveError:
    code, kind = _code(error), OutputError if writes else InputError
    if code == "NO_SUCH_BUCKET":
        return kind(f"{address}: there is no bucket {address.bucket!r}. Check its name.")
    if isinstance(error, FileNotFoundError):
        return no_such_key(address)
    if _REFUSALS.search(code.replace("_", "")):
        return (OutputError if writes else RefusedError)(
            f"{address}: access is refused. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
            f"AWS_PROFILE, and that they may {'write' if writes else 'list and read'} here."
        )
    if code in ("NETWORK_CONNECTION", "REQUEST_TIMEOUT"):
        return kind(
            f"{address}: cannot reach {_endpoint() or 'S3'}. Check the network, the server's "
            "certificate and AWS_ENDPOINT_URL."
        )
    return kind(
        f"{address}: cannot {'write' if writes else 'read'}: S3 answers "
        f"{code or 'in an unknown way'}. Check AWS_REGION, AWS_ENDPOINT_URL and the credentials, "
        "or try again."
    )


def no_such_key(address: Address) -> InputError:
    return InputError(f"{address}: the bucket has no such key or prefix. Check the address.")
