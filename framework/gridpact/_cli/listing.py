"""`gridpact plugins`."""

from gridpact._cli.output import Output
from gridpact._plugins.registry import installed
from gridpact._report.formatting import print_table
from gridpact._report.terminal import print_warnings


def list_plugins(output: Output) -> None:
    """Each plugin with its kind, its package and the first sentence of its description."""
    with output.working():
        registry = installed()
    rows = [
        [name, kind, entry.origin, _first_sentence(entry.plugin.__doc__ or "")]
        for (kind, name), entry in sorted(registry.entries.items())
    ]
    print_table(output.results, ["Name", "Kind", "Package", "Summary"], rows, range(4))
    print_warnings(output.messages, registry.failures)


def _first_sentence(text: str) -> str:
    return text.strip().partition("\n")[0].partition(". ")[0].rstrip(".")
