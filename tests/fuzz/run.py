"""Coverage-guided fuzzing: `python tests/fuzz/run.py TARGET [SECONDS]`. Without a target, lists them."""

import sys
import tempfile
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))
with tempfile.TemporaryDirectory() as scratch:
    corpus = Path(scratch, "corpus")
    corpus.mkdir()
    with atheris.instrument_imports(include=["otolith"], exclude=["otolith.simulation"]):
        from fuzz.targets import TARGETS

        if len(sys.argv) < 2:
            sys.exit(print(*TARGETS, sep="\n"))
        parse, seeds = TARGETS[sys.argv[1]](Path(scratch))
        for number, seed in enumerate(seeds):
            (corpus / str(number)).write_bytes(seed)
            parse(seed)  # The readers load on first use, and must be instrumented too.
    limits = [f"-max_total_time={sys.argv[2] if len(sys.argv) > 2 else 600}", "-timeout=60", "-rss_limit_mb=1500"]
    atheris.Setup([sys.argv[0], str(corpus), "-print_final_stats=1", *limits], parse)
    atheris.Fuzz()
