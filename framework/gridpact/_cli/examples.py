"""`gridpact example`."""

import shlex
import shutil
from pathlib import Path

from gridpact._cli.output import Output
from gridpact._errors import InputError
from gridpact._report.formatting import plain, print_table
from gridpact._wording import listed, suggest

_CASE = "case.yaml"


def _bundled() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries the examples inside the package; a checkout has them at its top.
    root = (
        package / "_examples"
        if (package / "_examples").is_dir()
        else package.parents[1] / "examples"
    )
    return {case.parent.name: case.parent for case in sorted(root.glob(f"*/{_CASE}"))}


def list_examples(output: Output) -> None:
    """Each example with the comment that opens its case file."""
    rows = [
        [name, (folder / _CASE).read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")]
        for name, folder in _bundled().items()
    ]
    print_table(output.results, ["Example", "What it shows"], rows, (0, 1))
    output.results.print("\nCopy one with: gridpact example NAME DIR")


def copy_example(output: Output, name: str, target: Path) -> None:
    """Copy an example's files, and never over a file that differs."""
    examples = _bundled()
    if name not in examples:
        raise InputError(f"there is no example '{name}'; {suggest(name, examples)}")
    source = examples[name]
    files = [p.relative_to(source) for p in source.rglob("*") if p.is_file() and p.suffix != ".pyc"]
    try:
        if changed := [file for file in sorted(files) if _differs(source / file, target / file)]:
            raise InputError(
                f"{target} already has its own {listed(changed)}; choose another folder"
            )
        for file in files:
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / file, target / file)
    except OSError as error:
        raise InputError(
            f"cannot write to {target} ({error.strerror}); choose another folder"
        ) from None
    command = f"gridpact solve {shlex.quote(str(target / _CASE))}"
    output.results.print(plain(f"Copied {name} to {target}. Next: {command}"), soft_wrap=True)


def _differs(original: Path, copy: Path) -> bool:
    return (copy.exists() or copy.is_symlink()) and copy.read_bytes() != original.read_bytes()
