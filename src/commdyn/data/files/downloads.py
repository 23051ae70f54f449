"""Finding the local copy of a published file."""

import os
import shutil
from pathlib import Path
from typing import Any

from commdyn.config.data import Download
from commdyn.data import limits
from commdyn.errors import CommdynError
from commdyn.storage.files import checksum, replacing


def fetch(download: Download, destination: Path | None = None) -> Path:
    """A file with the right checksum: from COMMDYN_DATA, the cache or the web; copied to `destination`."""
    path = _offline_copy(download) or _cached_copy(download)
    if destination is None:
        return path
    with replacing(destination) as scratch:
        shutil.copyfile(path, scratch)
    return Path(destination)


def _offline_copy(download: Download) -> Path | None:
    folder = os.environ.get("COMMDYN_DATA")
    if not folder:
        return None
    # A saved copy is often renamed around its stem, and the checksum tells whether it is the same file.
    stems = [Path(name).stem for name in (download.published_name, download.name)]
    for parent, _, files in os.walk(Path(folder).expanduser()):
        for name in (name for name in files if any(stem in name for stem in stems)):
            path = Path(parent, name)
            if path.is_file() and os.access(path, os.R_OK) and checksum(path) == download.sha256:
                return path
    return None


def _cached_copy(download: Download) -> Path:
    import pooch

    def save(url: str, target: str, _: Any) -> None:
        _download(url, Path(target))
        if (found := checksum(Path(target))) != download.sha256:
            raise CommdynError(
                f"{url}: the download was refused, as its SHA-256 checksum is {found}, not "
                f"{download.sha256}. Check the address; if the file has changed and you trust it, "
                "update sha256."
            )

    pooch.get_logger().setLevel("WARNING")
    try:
        cache = pooch.os_cache("commdyn")
        return Path(pooch.retrieve(download.url, download.sha256, download.name, cache, downloader=save))
    except (OSError, ValueError) as error:
        raise CommdynError(
            f"{download.url}: the download failed ({error}). Check the address and the connection, or put "
            f"{download.published_name} in a folder and name that folder in the variable COMMDYN_DATA."
        ) from None


def _download(url: str, target: Path) -> None:
    """Unlike pooch's own downloader, this one stops at the size limit."""
    import requests

    with requests.get(url, stream=True, timeout=30) as response, target.open("wb") as stream:
        response.raise_for_status()
        for chunk in response.iter_content(limits.MEGABYTE):
            stream.write(chunk)
            if stream.tell() > limits.FILE_BYTES:
                raise CommdynError(
                    f"{url}: the file is larger than the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB. "
                    "Download it yourself, and keep only the rows and columns that the study needs."
                )
