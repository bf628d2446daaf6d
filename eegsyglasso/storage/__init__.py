"""File formats and their migrations, atomic writes, and the folder's lock. Internal."""

from ._files import StrPath, check_writable, safe_name, short_hash, strict_json, tsv, write_files
from ._format import FORMAT_VERSION, NewerFormatError, check_version, decode, encode, reading

__all__ = [
    "FORMAT_VERSION",
    "NewerFormatError",
    "StrPath",
    "check_version",
    "check_writable",
    "decode",
    "encode",
    "reading",
    "safe_name",
    "short_hash",
    "strict_json",
    "tsv",
    "write_files",
]
