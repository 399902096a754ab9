"""Run the named benchmarks, or all of them; the exit code is 1 if a target is missed."""

import importlib
import sys
from pathlib import Path

from ci.benchmarks.harness import Figure


def describe(figure: Figure) -> str:
    limits = {"≥": figure.at_least, "≤": figure.at_most}
    target = " ".join(f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None)
    verdict = f" [{target}: {'met' if figure.met else 'MISSED'}]" if target else ""
    detail = f" ({figure.detail})" if figure.detail else ""
    return f"  {figure.name}: {figure.value:.4g} {figure.unit}".rstrip() + verdict + detail


def main(names: list[str]) -> int:
    paths = sorted(Path(__file__).parent.glob("bench_*.py"))
    known = [path.stem.removeprefix("bench_") for path in paths]
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}; choose from {', '.join(known)}.")
    missed = 0
    for name in names or known:
        print(name, flush=True)
        for figure in importlib.import_module(f"ci.benchmarks.bench_{name}").run():
            print(describe(figure), flush=True)
            missed += not figure.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
