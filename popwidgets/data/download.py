"""Fetch the files of the Global Population Dynamics Database once, check them, and keep them."""

import os
import shlex
from pathlib import Path
from typing import Any

_COMMIT = "7406de253d397e7fa7485ecd4b4816ede9a25a2e"
_ADDRESS = f"https://raw.githubusercontent.com/ropensci/rgpdd/{_COMMIT}/data/"
_TIMEOUT = 15  # seconds

#: SHA-256, by file.
HASHES = {
    "gpdd_data.rda": "b8a83a55ebdb565ec15e32636c20e48eb2e2c8e2a32d333cb2267966b033d0f6",
    "gpdd_datasource.rda": "f15400d10c7fe4e220df7d453ba756e6e121199f84ab1dcc83e10997e0d00bde",
    "gpdd_location.rda": "445c3a80364a84ebc617034dbf14fcc24324e76dc906ce1ce81d83f3878ccee1",
    "gpdd_main.rda": "87f8397db300f45af9c984beebcd3cd33d3c9eedaf572348eaab86f84432d1aa",
    "gpdd_taxon.rda": "5e2e7ce2aa4c8b907e538849d785059afe8d5092b8879a9384a5af07df1953b5",
}


def cache_folder() -> Path:
    import pooch

    return Path(os.environ.get("POPWIDGETS_CACHE") or pooch.os_cache("popwidgets")).expanduser()


def is_cached() -> bool:
    """Whether every file is there, readable and whole, so that the database needs no network."""
    import pooch

    try:
        return all(pooch.file_hash(cache_folder() / name) == HASHES[name] for name in HASHES)
    except OSError:
        return False


def fetch() -> dict[str, Path]:
    """The files by name, downloading any that is missing or damaged.

    Raises ConnectionError if that fails, or if a file is there but cannot be read. A partial or
    corrupt download is never kept.
    """
    import pooch
    import requests

    for name in HASHES:
        _require_readable(cache_folder() / name)
    address = os.environ.get("POPWIDGETS_GPDD_URL") or _ADDRESS
    store = pooch.create(cache_folder(), address.rstrip("/") + "/", registry=HASHES)
    try:
        return {name: Path(store.fetch(name, downloader=_download)) for name in HASHES}
    except requests.HTTPError as error:
        reason = f"the server answered {error.response.status_code}"
    except requests.exceptions.ChunkedEncodingError:
        reason = "the transfer broke off"
    except requests.RequestException:
        reason = "the server could not be reached. Check your network"
    except ValueError:
        reason = "a file arrived damaged, and was thrown away"
    except OSError:
        reason = f"{cache_folder()} cannot be written to. Set POPWIDGETS_CACHE to another folder"
    raise ConnectionError(
        f"The Global Population Dynamics Database could not be downloaded: {reason}. "
        "The bundled series still work."
    ) from None


def _require_readable(path: Path) -> None:
    try:
        path.open("rb").close()
    except (FileNotFoundError, NotADirectoryError):
        pass  # It will be downloaded.
    except OSError as error:
        # The explorers catch ConnectionError, and show its message in place of the counts.
        raise ConnectionError(
            f"The database's file {path} cannot be read ({error.strerror}). Ask its owner to run "
            f"chmod -R a+rX {shlex.quote(str(path.parent))}, or set POPWIDGETS_CACHE to a folder "
            "of your own. The bundled series still work."
        ) from None


def _download(url: str, draft: Any, store: Any, **_: Any) -> None:
    """Download to a new file, because Pooch's own temporary file is private to its owner.

    The new file gets the permissions of the user's umask, so that accounts can share a cache.
    """
    import pooch

    Path(draft).unlink()
    with Path(draft).open("xb") as file:
        pooch.HTTPDownloader(timeout=_TIMEOUT)(url, file, store)
