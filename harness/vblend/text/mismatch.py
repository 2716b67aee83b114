"""Why a value does not fit its msgspec type, in words for the person who wrote the file."""

import re
from typing import Any

import msgspec

from vblend.text.wording import clip, plural

_TYPES = {
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "bytes": "base64 text",
    "bool": "true or false",
    "array": "a list",
    "object": "`key: value` pairs",
    "null": "null",
}
_QUOTES = "'\""
_BOUNDS = {">=": "at least", "<=": "at most", ">": "above", "<": "below"}


def explain(error: Exception, data: Any = None) -> str:
    """The place and cause of an error in decoding. Given the `data`, it can also quote the value."""
    if not isinstance(error, msgspec.ValidationError):
        is_ours = type(error) is ValueError
        return str(error) if is_ours else "it is not valid JSON"
    account, _, place = str(error).partition(" - at ")
    place = place.rpartition("`$")[2].strip("`.").replace("[...]", ".*")
    cause = requirement(account)
    if account.startswith(("Expected `int", "Expected `float")) and account.endswith("got `str`"):
        for exact_place, value in _values_at(data, place):
            if isinstance(value, str) and re.fullmatch(r"-?[\d.]{1,20}", value):
                return f'`{clip(exact_place, 200)}`: "{value}" is a number in quotes; remove the quotes'
    return f"`{place}`: {cause}" if place else cause


def requirement(account: str) -> str:
    """msgspec's account of one value, without its place."""
    quoted = re.findall(r"`([^`]*)`", account)
    numbers = re.findall(r"-?\d[\d.e+-]*", account)
    if account.startswith("Object missing required field"):
        return f"the key `{quoted[0]}` is missing"
    if account.startswith("Object contains unknown field"):
        return f"unknown key `{clip(account.partition('`')[2][:-1], 80)}`"
    if account.startswith(("Invalid enum value", "Invalid value")):
        return f"unknown value `{clip(account.partition('value ')[2].strip(_QUOTES), 80)}`"
    if account.startswith("Invalid base64"):
        return "expected base64 text"
    if "out of range" in account:
        return "the number is too large"
    if not (account.startswith("Expected") and quoted):
        return account  # raised by one of our own types, in our own words
    expected = _type_words(quoted[0])
    if "regex" in account:
        return "the text does not have the form that the schema gives"
    if "length" in account:
        return _length(account, quoted[0], [int(number.rstrip(".")) for number in numbers])
    if "multiple of" in account:
        return f"expected a multiple of {numbers[0]}"
    if ", got" in account:
        given = "a decimal number" if quoted[-1] == "float" else _type_words(quoted[-1])
        return f"expected {expected}, not {given}"
    bound = re.search(r" ([<>]=?) ", account)
    return (
        f"expected {expected} that is {_BOUNDS[bound[1]]} {numbers[0]}" if bound else f"expected {expected}"
    )


def _type_words(names: str) -> str:
    options = [name for name in names.split(" | ") if name != "null"] or ["null"]
    return " or ".join(_TYPES.get(name, "another kind of value") for name in options)


def _length(account: str, kind: str, numbers: list[int]) -> str:
    if kind == "str":
        return "expected some text"
    bound = ""
    if ">=" in account or "at least" in account:
        bound = "at least "
    elif "<=" in account or "at most" in account:
        bound = "at most "
    return f"expected a list of {bound}{plural(numbers[0], 'item')}"


def _values_at(data: Any, place: str) -> list[tuple[str, Any]]:
    """What lies at a place such as meshes[0].attributes.*, each with its exact place."""
    found = [("", data)]
    for key, index in re.findall(r"([\w*]+)|\[(\d+)\]", place):
        deeper = []
        for path, value in found:
            if index and isinstance(value, list) and int(index) < len(value):
                deeper.append((f"{path}[{index}]", value[int(index)]))
            elif isinstance(value, dict):
                deeper += [(f"{path}.{name}", value[name]) for name in value if key in (name, "*")]
        found = deeper
    return [(path.lstrip("."), value) for path, value in found]
