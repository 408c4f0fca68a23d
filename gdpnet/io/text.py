"""From a file to its text, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from ..errors import refusal, warning
from .limits import MAX_FILE_BYTES

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb'"?#.{0,40}?coding[:=][ \t]*([-\w]{1,30})')
_SAVE_AS = "save it as UTF-8, or name its encoding in a first line such as '# encoding: cp1250'"


def read_bytes(path: Path, name: str) -> bytes:
    try:
        if not path.exists():
            raise refusal("no such file", location=name)
        size = path.stat().st_size
        if size <= MAX_FILE_BYTES:
            with path.open("rb") as stream:
                # A pipe has no size to ask for.
                content = stream.read(size + 1 if path.is_file() else MAX_FILE_BYTES + 1)
            if len(content) <= MAX_FILE_BYTES:
                return content
    except OSError as error:
        raise refusal(f"cannot be read: {error.strerror or error}", location=name) from None
    message = f"is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB; remove what is no part of the case"
    raise refusal(message, location=name)


def decode(content: bytes, name: str, notes: list[str]) -> str:
    """The text, with one spelling of each accent and of the end of a line. A guess is added to `notes`."""
    encoding = _marked(content) or _declared(content, name)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content[:start].count(b"\n") + 1
        guess = None if encoding else _code_page(content)
        if guess is None:
            message = f"is not {encoding or 'UTF-8'} text; {_SAVE_AS}"
            raise refusal(message, location=f"{name}:{line}") from None
        text = content.decode(guess)
        word = re.search(r"[A-Za-z]{0,15}[^\x00-\x7f]{1,15}[A-Za-z]{0,15}", text)
        note = (
            f"{Path(name).name} is not UTF-8 and was read as {guess}, which gives {word and word[0]!r}. "
            f"If that is wrong, {_SAVE_AS}."
        )
        # Korean text is valid Chinese too, byte for byte.
        may_be_korean = guess == "gb2312" and not re.search(
            r"[^\x00-\x7f가-힣]", content.decode("cp949", "replace")
        )
        notes.append(warning(note) if may_be_korean else note)
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x00\x1a")
    if (position := text.find("\x00")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise refusal("is not text; give YAML, JSON, CSV or .xlsx", location=f"{name}:{line}")
    return unicodedata.normalize("NFC", text)


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: in digits and Latin letters, every other byte is zero.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 > 4 * others.count(0):
            return encoding
    return None


def _declared(content: bytes, name: str) -> str | None:
    if not (found := _DECLARED.match(content)):
        return None
    encoding = found[1].decode()
    with suppress(LookupError, UnicodeError):
        if b"#".decode(encoding) == "#":
            return encoding
    raise refusal(f"unknown encoding {encoding!r}; {_SAVE_AS}", location=f"{name}:1")


def _code_page(content: bytes) -> str | None:
    """The likeliest Windows code page. All of them spell numbers alike, so only names depend on it."""
    if re.search(rb"[\xc2\xc3][\x80-\xbf]", content) and not re.search(rb"[\x80-\xff]{3}", content):
        return None  # Partly UTF-8, so that one name would be read in two ways.

    def spelled(encoding: str) -> str:
        with suppress(UnicodeError):
            return content.decode(encoding)
        return ""

    japanese = spelled("cp932")
    if re.search(r"[\u3041-\u30ff]{2}", japanese):
        return "cp932"
    # Western languages have accents here and there; other scripts fill whole words.
    if not re.search(rb"[\x80-\xff]{4}", content):
        return next(filter(spelled, ("cp1252", "cp1250", "cp932")), None)
    words = [word.strip("«»") for word in re.findall(r"[^\x00-\x7f]{3,}", spelled("cp1251"))]
    if words and all(word.isalpha() and (word[1:].islower() or word.isupper()) for word in words):
        return "cp1251"
    if japanese and not re.search(r"[\uff61-\uff9f]", japanese):
        return "cp932"
    return next(filter(spelled, ("gb2312", "cp949", "cp950")), None)
