"""The fuzzer's targets on seeded mutations, quick enough for every run."""

import random

import pytest

from tests.fuzz.targets import TARGETS

AWKWARD = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;:.\"'-+@=|<>{}[]\\%e0189\xff"),
    *(
        text.encode()
        for text in ("nan", "inf", "1e999", "1e-999", "-0", "9" * 25, "²", "٣", "\u2028", "\ufeff", "null")
    ),
]
SLOW = {"graph": 150, "openstreetmap": 100, "openstreetmap_xml": 60}


def mutated(content, seeds, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(content))
        donor = rng.choice(seeds)[rng.randrange(60) :][: rng.randrange(12)]
        content = content[:start] + rng.choice([b"", donor, rng.choice(AWKWARD)]) + content[start + rng.randrange(4) :]
    return content


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_a_parser_gives_a_sound_result_or_refuses_in_one_line(name):
    parse, seeds = TARGETS[name]
    rng = random.Random(name)
    for content in seeds + [mutated(rng.choice(seeds), seeds, rng) for _ in range(SLOW.get(name, 500))]:
        try:
            parse(content)
        except Exception as error:
            error.add_note(f"input: {content!r}")
            raise
