"""The benchmark: python tests/benchmarks/run.py [PART ...] [--case PATH ...]

It needs `pip install -e ".[benchmark]"`, and an otherwise idle machine.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

import yaml
from make_cases import write_case
from measure import GRIDPACT, alternate, median_ratio, run, script, summary

MANY_MEMBERS = 20  # from here on, PyPSA is asked to choose the sites too


def ours(case, *options):
    return [*GRIDPACT, "solve", case, "--concept", "cooperative", "--json", *options]


def plan_of(done):
    return done.document["concepts"]["cooperative"]


def without_squares(case, folder):
    """The problem that both sides can state: each user keeps to its preferred use."""
    data = yaml.load(case.read_text(), Loader=yaml.CSafeLoader)
    for member in data["microgrids"].values():
        for name, part in member["components"].items():
            if part["type"] == "elastic_demand":
                member["components"][name] = {"type": "load", "demand": part["preferred"]}
    shutil.copyfile(case.with_name("series.csv"), folder / "series.csv")
    (folder / "case.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    return folder / "case.yaml"


def require_same(label, theirs, expected, tolerance):
    if abs(theirs - expected) > tolerance:
        raise SystemExit(f"{label}: {theirs} is not {expected}")


def against_pypsa(case, folder, repeats):
    linear = plan_of(run(ours(without_squares(case, folder))))
    members = linear["microgrids"]
    chooses = len(members) >= MANY_MEMBERS
    task = (
        ["--choose-sites"] if chooses else [name for name in members if members[name]["site_built"]]
    )
    peer, own = alternate([script("peer_pypsa.py", case, *task), ours(case)], repeats)
    require_same(
        "PyPSA", peer[0].document["total_cost"], linear["total_cost"], 2e-5 * linear["total_cost"]
    )
    if (answers := case.with_name("expected.json")).exists():
        expected = json.loads(answers.read_text())
        tolerance = 2e-5 * sum(expected["noncooperative"].values())
        require_same("gridpact", plan_of(own[0])["total_cost"], expected["cooperative"], tolerance)
    phases = run(script("phases.py", case, "--concept", "cooperative")).document
    print(
        f"{case.parent.name}: PyPSA ({'chooses the sites' if chooses else 'sites given'}) {summary(peer)}; "
        f"gridpact {summary(own)}; {median_ratio(peer, own):.1f} times faster\n  "
        + ", ".join(f"{phase} {seconds:.2f}" for phase, seconds in phases.items())
    )


def peers(folder, options):
    sizes = {"small": {"users": 3}, "year": {"days": 365}, "forty": {"members": 40}}
    generated = (
        write_case(folder / f"{name}-seed-{seed}", seed=seed, **size)
        for seed in options.seed or [1]
        for name, size in sizes.items()
    )
    for case in options.case or generated:
        against_pypsa(case, folder, options.repeats)


def scip(folder, options):
    case = options.case[0] if options.case else write_case(folder / "small", users=3, seed=1)
    peer, own = alternate([script("peer_scip.py", case), ours(case)], 1)
    found, cost = peer[0].document, plan_of(own[0])["total_cost"]
    if not found["bound"] * (1 - 2e-5) <= cost <= found["total_cost"] * (1 + 2e-5):
        raise SystemExit(f"SCIP's {found} excludes {cost}")
    gap = 1 - found["bound"] / found["total_cost"]
    print(f"{case.parent.name}: SCIP {summary(peer)}, gap {gap:.3%}; gridpact {summary(own)}")


def chronological(folder, options):
    case = write_case(folder / "chronological", days=365, chronological=True)
    built = [
        name for name, own in plan_of(run(ours(case)))["microgrids"].items() if own["site_built"]
    ]
    commands = [script("peer_pypsa.py", case, *task) for task in (["--choose-sites"], built)]
    chosen, given, own = alternate([*commands, ours(case)], 1)
    cost = plan_of(own[0])["total_cost"]
    require_same("PyPSA", chosen[0].document["total_cost"], cost, 2e-5 * cost)
    print(
        f"8,760 steps: PyPSA {summary(chosen)}, sites given {summary(given)}; gridpact {summary(own)}"
    )


def growth(folder, options):
    sizes = [{"days": n} for n in (36, 365, 3650)] + [{"users": n} for n in (10, 100)]
    for size in sizes:
        print(
            f"4 members, {size}: {summary([run(ours(write_case(folder / 'growth', seed=1, **size)))])}"
        )


def hundred(folder, options):
    for seed in options.seed or [1]:
        case = write_case(folder / "hundred", members=100, seed=seed)
        done = run(ours(case, "--time-limit", "110"), allowed=(0, 4))
        print(f"100 members, seed {seed}: {summary([done])}, gap {plan_of(done)['gap']:.4%}")


def sharing(folder, options):
    """Exact splits of a case of up to 12 members, and the least core of a larger one."""
    for case in options.case or [write_case(folder / f"members-{n}", n, seed=1) for n in (10, 40)]:
        is_small = len(yaml.safe_load(case.read_text())["microgrids"]) <= 12
        concepts = [
            f"--concept={name}"
            for name in (["shapley", "nucleolus"] if is_small else ["least_core"])
        ]
        done = run(
            [*GRIDPACT, "solve", case, *concepts, "--stability", "--no-cache", "--json"],
            allowed=(0, 4),
        )
        print(f"{case.parent.name}: {summary([done])}, {done.document['status']}")
        for name, split in done.document["concepts"].items():
            gain, bound = (split["stability"][key] for key in ("gain", "bound"))
            print(
                f"  {name}: saving {split['saving']:,.0f}; "
                f"a coalition gains {gain:,.0f}, and none more than {bound:,.0f}"
            )


def reduction(folder, options):
    case = write_case(folder / "decade", days=3650)
    for method in ("fast_forward", "backward", "k_medoids"):
        setting = f"--set=scenarios={{reduce_to: 10, method: {method}}}"
        print(
            f"3,650 days to 10 by {method}: {summary([run([*GRIDPACT, 'check', case, setting])])}"
        )


def startup(folder, options):
    example = Path(__file__).parents[2] / "examples" / "hong-kong"
    print(
        f"Hong Kong: {summary(alternate([[*GRIDPACT, 'solve', example, '--no-cache']], options.repeats)[0])}"
    )
    for flag in ("--help", "--version"):
        print(f"{flag}: {summary(alternate([[*GRIDPACT, flag]], 9)[0]).partition(',')[0]}")


PARTS = {
    part.__name__: part
    for part in (peers, scip, chronological, growth, hundred, sharing, reduction, startup)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--case", type=Path, action="append", help="in place of generated cases")
    parser.add_argument("--seed", type=int, action="append", help="for `peers` and `hundred`")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts or PARTS:
            PARTS[name](Path(scratch), arguments)
