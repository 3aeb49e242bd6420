"""File chores that several layers share. Light enough for the Snakefile to import."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PACKAGE = Path(__file__).parent


def fingerprint(*patterns: str) -> str:
    """A checksum of the package's source files, or folders of them, that match the patterns."""
    digest = hashlib.sha256()
    for match in sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern)):
        for source in sorted(match.rglob("*.py")) if match.is_dir() else [match]:
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def cache_folder() -> Path:
    """Where rank tables are kept: $PERMSCAN_CACHE, or the platform's cache folder."""
    import platformdirs

    return Path(os.environ.get("PERMSCAN_CACHE") or platformdirs.user_cache_dir("permscan"))


@contextmanager
def atomic_output(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` only once it is whole and on disk."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{secrets.token_hex(6)}.partial{target.suffix}")
    try:
        if Path(path).exists() and not Path(path).is_file():  # never replace a pipe or a device
            yield Path(path)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise OSError(f"cannot write {path}: {reason}") from error
    finally:
        with suppress(OSError):
            partial.unlink()
