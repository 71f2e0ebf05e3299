"""Running the examples of a Markdown page, in order, in the current folder.

In a `console` block, each `$ command` runs in bash and must print the lines below it, where `...`
stands for any text. `$ cat FILE` makes the file from those lines if there is none. A `pycon` block
is a doctest. Blocks in any other language are not run.
"""

import doctest
import os
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

DOCTEST_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

_BLOCK = re.compile(r"^( *)```(console|pycon)\b.*\n((?:.*\n)*?)\1```", re.MULTILINE)
# A command goes on after a backslash, and its output ends at the next prompt.
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
# Each command has a shell of its own, which takes over the variables, folder and status.
_SCRIPT = """source "$0"
{command}
status=$?
{{ export -p; printf 'cd %q; (exit %d)\\n' "$PWD" $status; }} > "$0"
exit $status
"""


def has_examples(page):
    return bool(_BLOCK.search(page))


def faults_of(page):
    """A description of each example that does not do what the page shows."""
    faults, names = [], {}
    with tempfile.NamedTemporaryFile() as state:
        for block in _BLOCK.finditer(page):
            text = textwrap.dedent(block[3])
            if block[2] == "pycon":
                faults += _python_faults(text, names, page.count("\n", 0, block.start(3)))
            else:
                faults += _shell_faults(text, state.name)
    return faults


def _python_faults(text, names, line):
    test = doctest.DocTestParser().get_doctest(text, names, "pycon", "the page", line)
    faults = [] if test.examples else [f"A pycon block has no >>> prompt:\n{text}"]
    runner = doctest.DocTestRunner(verbose=False, optionflags=DOCTEST_FLAGS)
    runner.run(test, out=faults.append, clear_globs=False)
    names.update(test.globs)
    return faults


def _shell_faults(text, state):
    if not text.startswith("$ "):
        yield f"A console block does not begin with a prompt:\n{text}"
    for command, shown in _COMMAND.findall(text):
        if (file := re.fullmatch(r"cat ([\w.-]+)", command)) and not Path(file[1]).exists():
            Path(file[1]).write_text(shown.rstrip("\n") + "\n")
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-c", _SCRIPT.format(command=command), state],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, "PATH": path, "COLUMNS": "100"},
            encoding="utf-8",
            timeout=600,
        )
        printed, wanted = _trimmed(done.stdout), _trimmed(shown)
        # 1 is a verdict. Any other failure must be shown, so that `...` cannot hide it.
        has_failed = done.returncode > 1 and "rayobs: " not in wanted
        matches = doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS)
        if has_failed or "Traceback (most" in printed or not matches:
            yield f"$ {command}\nShown:\n{wanted}\nPrinted (status {done.returncode}):\n{printed}"


def _trimmed(text):
    return "\n".join(line.rstrip() for line in text.strip("\n").splitlines())
