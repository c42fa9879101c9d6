"""docs/limits.md says what the code enforces."""

import re
from importlib import import_module
from pathlib import Path

from ebbway.inputs import limits
from ebbway_services.runtime.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = (ROOT / "shared" / "ebbway", ROOT / "services" / "ebbway_services")
PAGE = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
UNITS = {"": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30}
STATED = {
    constant: int(number.replace(",", "")) * UNITS[unit]
    for number, unit, constant in re.findall(r"\| ([\d,]+) ?(\w*) \| `([\w.]+)` \|", PAGE)
}


def enforced(constant):
    *module, name = constant.split(".")
    package = next(each for each in PACKAGES if each.joinpath(*module).with_suffix(".py").exists())
    value = getattr(import_module(".".join([package.name, *module])), name)
    return value.most if isinstance(value, limits.Limit) else value


def test_every_limit_is_on_the_page():
    defined = {
        ".".join([*path.relative_to(package).with_suffix("").parts, name])
        for package in PACKAGES
        for path in package.rglob("*.py")
        for name in re.findall(r"(?m)^(\w+) = (?:limits\.)?Limit\(", path.read_text(encoding="utf-8"))
    }
    assert defined and defined - set(STATED) == set()


def test_every_figure_on_the_page_is_the_codes():
    assert {constant: enforced(constant) for constant in STATED} == STATED
    assert f"lets {Settings.model_fields['queue'].default} wait" in PAGE
    assert f"first {limits.ALWAYS_UNPACKED_BYTES >> 20} MiB" in PAGE
    assert f"up to {limits.FASTEST_KMH:g} km/h" in PAGE
