"""From bytes to text."""

import codecs
import re

from .grid import ReadError, Remarks, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WESTERN = ["cp1252", "mac_roman"]
_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "cp932", "gb18030", "cp949"]
_USUAL = set("àáâãäåæçèéêëíîïñóôõöøùúûüßœÄÅÉÎÖØÜÁ\N{NO-BREAK SPACE}–—°²³µ±’“”…€£")


def decode(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    encoding = encoding or _unicode(data)
    if encoding is None:
        encoding = _code_page(data)
        example = re.search(r"(?<!\w)\w*[^\x00-\x7f]\w*", data.decode(encoding))
        remarks.doubts.append(
            f"The file is not UTF-8, and was read as {encoding}. If "
            f"{quoted(example[0] if example else '')} looks wrong, pass another encoding."
        )
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ReadError(f'There is no encoding {encoding!r}. Try "utf-8" or "cp1252".') from None
    except UnicodeError:
        raise ReadError(f"The file is not valid {encoding}. Pass another encoding.") from None
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000].rstrip("\0"))) > 3:
        raise ReadError("This is neither a text file nor an Excel workbook. Save the table as CSV.")
    return text


def _unicode(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # With no mark, UTF-16 has a zero byte beside each digit.
    even, odd = (data[start:4000:2].count(0) > min(len(data), 4000) / 5 for start in (0, 1))
    if even != odd:
        return "utf-16-be" if even else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        text = data.decode(errors="replace")
        if len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\ufffd"):
            raise ReadError(
                f"The file is UTF-8 but for a damaged character in row "
                f"{len(data[: error.start + 1].splitlines())}. Type it again, or pass encoding."
            ) from None
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Guess the encoding. Try the Western ones first, as a table has few words to guess from."""
    from charset_normalizer import from_bytes

    # A match starts only where a word does, or a long word would be searched from each letter.
    accented = re.findall(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data)
    sample = b" ".join(dict.fromkeys(accented))
    old_mac = b"\r" in data and b"\n" not in data
    oddities = {name: _oddities(sample, name) for name in _WESTERN[:: -1 if old_mac else 1]}
    best = min(oddities, key=oddities.__getitem__)
    if oddities[best] >= 2:
        for found in from_bytes(sample[:5000], cp_isolation=[best, *_OTHERS]):
            if _oddities(sample, found.encoding, western=False) < oddities[best] and _fits(
                data, found.encoding
            ):
                return found.encoding
    return best


def _fits(data: bytes, encoding: str) -> bool:
    return "\ufffd" not in data.decode(encoding, "replace")


def _oddities(sample: bytes, encoding: str, western: bool = True) -> float:
    """How unlike words the bytes look in this encoding."""
    if not _fits(sample, encoding):
        return float("inf")
    text = sample.decode(encoding)[:5000]
    odd = sum(c not in _USUAL and (western or not c.isalpha()) for c in text if not c.isascii()) / 2
    for before, this, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if not this.isascii():
            odd += this.isupper() and before.islower()
            odd += (
                not this.isalpha() and this not in "’\xa0" and before.isalpha() and after.isalpha()
            )
            odd += western and not before.isascii() and not after.isascii()
    return odd
