"""Market rules as data: today's ERCOT rules, presets and files on top of them, and single settings on top of those."""

import math
import re
import tomllib
from collections.abc import ItemsView, Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from cases.errors import Fault, InputError, suggest
from cases.files.limits import MAX_NUMBER, parse_toml, read_bytes
from cases.files.values import BOOLEANS, to_number

PRESETS = Path(__file__).parent / "presets"
DEFAULT_PRESET = "ercot"


class Rules(Mapping[str, Any]):
    """Every rule under its dotted key, such as `rules["caps.base_case"]`."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = dict(values)

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __contains__(self, key: object) -> bool:
        return key in self._values

    def items(self) -> ItemsView[str, Any]:
        return self._values.items()

    def __repr__(self) -> str:
        return f"Rules({self._values})"

    def section(self, name: str) -> dict[str, Any]:
        """The rules under `name`, by the rest of their keys."""
        prefix = f"{name}."
        return {key.removeprefix(prefix): value for key, value in self._values.items() if key.startswith(prefix)}


def price_cap(rules: Rules) -> float:
    """What the MCPCs are capped at in both markets, and System Lambda in real time."""
    return rules["voll"] if rules["cap_at_voll"] else math.inf


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def default_files() -> list[Path]:
    return sorted((PRESETS / DEFAULT_PRESET).glob("*.toml"))


def default_rules() -> Rules:
    """Today's ERCOT rules. They name every key that exists, and each value's type."""
    return _defaults()[0]


def preset_names() -> list[str]:
    return [DEFAULT_PRESET, *sorted(path.stem for path in PRESETS.glob("*.toml"))]


def rules_file(name_or_file: str | Path) -> Path:
    path = PRESETS / f"{name_or_file}.toml" if name_or_file in preset_names() else Path(name_or_file)
    if not path.is_file():
        raise InputError(
            f"no rules file or preset is named {name_or_file}; the presets are {', '.join(preset_names())}"
        )
    return path


def load_rules(name_or_file: str | Path) -> Rules:
    """A preset, or a TOML file. Either lists only what differs from today's rules, under [rules] or not."""
    if name_or_file == DEFAULT_PRESET:
        return default_rules()
    path = rules_file(name_or_file)
    settings = flatten(parse_toml(read_bytes(path), str(path)))
    return Rules(
        {
            **default_rules(),
            **check_settings({key.removeprefix("rules."): settings[key] for key in settings}, str(path)),
        }
    )


def check_settings(settings: Mapping[str, Any], file: str = "") -> dict[str, Any]:
    """Settings under dotted keys, each as its rule's type. Text, as from a command line, is converted."""
    checked, faults = sift_settings(settings, file)
    if faults:
        raise InputError(faults)
    return checked


def sift_settings(settings: Mapping[str, Any], file: str = "") -> tuple[dict[str, Any], list[Fault]]:
    """The sound settings, and the faults of the others."""
    checked, faults = {}, []
    for key, value in flatten(settings).items():
        if key not in default_rules():
            faults.append(Fault(f"there is no such rule{_hint(key)}", file, identifier=key))
            continue
        default = default_rules()[key]
        try:
            is_default = type(value) is type(default) and value == default  # a sweep sets every rule in every run
            checked[key] = default if is_default else _converted(value, default, _allowed(key))
        except ValueError as error:
            faults.append(Fault(str(error), file, identifier=key, value=str(value)))
    return checked, faults


def rule_conflicts(rules: Rules) -> list[Fault]:
    """Rules that are each sound, but do not fit together."""
    faults = []
    for key, allowed in _defaults()[1].items():
        if (other := allowed.get("same_length_as")) and len(rules[key]) != len(rules[other]):
            faults.append(Fault(f"must have as many items as {other}", identifier=key, value=str(list(rules[key]))))
        if (other := allowed.get("not_above")) and rules[key] > rules[other]:
            faults.append(Fault(f"must not be above {other}, {rules[other]:g}", identifier=key, value=str(rules[key])))
    return faults


@cache
def _defaults() -> tuple[Rules, dict[str, dict[str, Any]]]:
    values: dict[str, Any] = {}
    allowed: dict[str, dict[str, Any]] = {}
    for path in default_files():
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        allowed |= document.pop("allowed", {})
        values |= flatten(document)
    return Rules({key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}), allowed


@cache
def _allowed(key: str) -> dict[str, Any]:
    entries = (entry for pattern, entry in _defaults()[1].items() if fnmatchcase(key, pattern))
    return {name: value for entry in entries for name, value in entry.items()}


def _hint(key: str) -> str:
    in_a_section = [known for known in default_rules() if known.endswith(f".{key}") or known.startswith(f"{key}.")]
    if in_a_section:
        return f"; did you mean {' or '.join(sorted(in_a_section, key=len)[:3])}?"
    return suggest(key, default_rules()) or "; `sced rules` lists them"


def _converted(value: Any, default: Any, allowed: Mapping[str, Any]) -> Any:
    word = str(value).strip().strip("\"'")
    if isinstance(default, tuple):
        return _list(
            value if isinstance(value, list | tuple) else re.findall(r"[^\s,;\[\]()]+", word), default, allowed
        )
    if isinstance(default, bool):
        if word.lower() not in BOOLEANS:
            raise ValueError("must be true or false")
        return BOOLEANS[word.lower()]
    if not isinstance(default, str):
        return _number(word, default, allowed)
    choices = {choice.lower(): choice for choice in allowed.get("choices", ())}
    if choices and word.lower() not in choices:
        raise ValueError(f"must be one of {', '.join(choices.values())}")
    return choices.get(word.lower(), word)


def _list(items: Any, default: tuple[Any, ...], allowed: Mapping[str, Any]) -> tuple[Any, ...]:
    is_text = "choices" in allowed or any(isinstance(item, str) for item in default)
    values = tuple(_converted(item, "" if is_text else float(min(default, default=0)), allowed) for item in items)
    if allowed.get("rising") and any(later < earlier for earlier, later in pairwise(values)):
        raise ValueError("must be in rising order")
    if len(values) != allowed.get("length", len(values)):
        raise ValueError(f"must have {allowed['length']} items")
    return values


def _number(word: str, default: float, allowed: Mapping[str, Any]) -> float:
    is_share = isinstance(default, float) and 0 <= default <= 2  # so that 110% is 1.1
    number, least = (
        to_number(word, whole=1 if is_share else None),
        allowed.get("minimum", -math.inf if default < 0 else 0),
    )
    if not abs(number) <= MAX_NUMBER:
        raise ValueError(f"must be a number, with a decimal point if any, and no larger than {MAX_NUMBER:g}")
    if number < least:
        raise ValueError(f"must be at least {least:g}" if least else "must not be negative")
    if number <= allowed.get("above", -math.inf):
        raise ValueError(f"must be above {allowed['above']:g}")
    if number > allowed.get("maximum", math.inf):
        raise ValueError(f"must be at most {allowed['maximum']:g}")
    if isinstance(default, int) and not number.is_integer():
        raise ValueError("must be a whole number")
    return type(default)(number)
