"""The limit on what a compressed file may unpack to."""

import zipfile

from oscfit.errors import InputError
from oscfit.formats.parsing.text import MAX_FILE_BYTES


def require_unpacked_size(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"The file is too large when unpacked: the limit is {MAX_FILE_BYTES / 1e6:g} MB. Save the trace by "
            "itself, or as CSV."
        )


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the member's stated size, which may be false. Other methods than deflate cannot be held to it."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile(member.compress_type)
    with archive.open(member) as stream:
        return stream.read(member.file_size)
