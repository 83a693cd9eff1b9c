"""The default strategy on shipped models, on copies with nothing of their text, and with a rule added.

See docs/benchmarks/changed_models.md.
"""

import argparse
import random
import re
import tempfile
from pathlib import Path

import lotsmith

ROOT = Path(__file__).parent.parent
CASES = {
    "flowshop": (
        ["flowshop/flowshop"],
        ("flowshop", {"items": 10, "machines": 5, "periods": 8, "seed": 5}),
        "constraint room[t in Periods]: sum(stock[j, last(Machines), t] for j in Items) <= 300",
    ),
    "parallel_budget": (
        ["parallel/parallel", "parallel/parallel_budget"],
        ("parallel", {"file": ROOT / "benchmarks/data/trigeiro/G58.DAT", "budget": 48}),
        "constraint few[j in Machines]: sum(link[i, j] for i in Items) <= 3",
    ),
    "glass": (
        ["glass/glass"],
        ("glass", {"furnaces": 7, "seed": 31}),
        "constraint calm[y in Furnaces, t in Months]: sum(entries[l, y, t] for l in Colours) <= 1",
    ),
}
DECLARED = r"^(?:replace )?(?:model|set|horizon|param|var|let|check|constraint|minimize) (\w+)"


def disguised(files, data, folder):
    """The last of the models with every name changed, no strategy lines, and the statements shuffled."""
    texts = [(ROOT / "models" / f"{file}.lot").read_text(encoding="utf-8") for file in files]
    declared = sorted({name for text in texts for name in re.findall(DECLARED, text, re.M)})
    names = {name: f"q{number}" for number, name in enumerate(declared)}
    for file, text in zip(files, texts, strict=True):
        text = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), re.sub(r"#.*", "", text))
        head, *statements = re.split(r"\n(?=\w)", text.strip())
        statements = [each for each in statements if not each.startswith("strategy")]
        random.Random(0).shuffle(statements)
        path = folder / f"{names[Path(file).name]}.lot"
        path.write_text("\n".join([head, *statements]), encoding="utf-8")
    return lotsmith.load(path), {names[name]: value for name, value in data.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(CASES))
    parser.add_argument("--versions", nargs="+", default=["shipped", "copy", "rule"])
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    print("| Model | Version | First plan, s | Cost | Bound |\n| --- | --- | ---: | ---: | ---: |")
    for name in options.models:
        files, (generator, settings), rule = CASES[name]
        data = lotsmith.generate(generator, **settings)
        with tempfile.TemporaryDirectory() as folder:
            versions = {
                "shipped": (lotsmith.load(name), data),
                "copy": disguised(files, data, Path(folder)),
                "rule": (lotsmith.parse(f"model changed extends {name}\n{rule}"), data),
            }
        for version in options.versions:
            model, given = versions[version]
            result = model.build(given).solve(time_limit=options.seconds, workers=options.workers)
            first = result.history[0][0] if result.history else None
            figures = zip((first, result.objective, result.bound), (1, 0, 0), strict=True)
            cells = ("none" if value is None else f"{value:.{places}f}" for value, places in figures)
            print(f"| `{name}` | {version} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
