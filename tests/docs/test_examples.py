"""Follows the manual as a reader does: the README in an empty folder, and then each page.

They share one service. Every Python block and command must succeed, but for those in `NOT_RUN`.
In a `console` block, a command's output must match the lines after it, where `…` is any text.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from adalloc.cli.app import app
from adalloc.cli.serve import serve
from adalloc_loadtest.cli import app as loadtest
from adalloc_loadtest.processes import ServiceProcess
from adalloc_loadtest.topologies.failover import failover
from tests.support.manual import DOCS, README, examples, prose

# Commands that match these are not run here. Our own still have their options checked.
NOT_RUN = {
    r"^adalloc serve|^export ADALLOC_API_KEY": "the test's own service stands for it",
    r"^make ": "it is what runs this test",
    r"pip install|-m venv|^source \.venv": "it downloads packages; tests/deploy installs offline",
    r"^docker ": "it needs an engine; tests/deploy checks its files",
    r"^redis-|^mkdir .* restored$|^cp backup\.rdb": "test_backup.py runs it on a store of its own",
    r"s3://": "it needs a bucket; tests/archive runs one",
    r"bidder_dataset\.csv": "the course data has no licence, so it does not ship",
    r"^adalloc-loadtest (bench|faults)": "it takes up to half an hour; other tests run it small",
    r"^adalloc-loadtest (figure|packing|compare --market all|replay --market shop)": "the same",
    r"python -m (tests\.|adalloc_loadtest\.)": "it is a fuzzer or a measurement, run by hand",
}
PAGES = [README, *DOCS]


def is_run(command):
    return not any(re.search(pattern, command) for pattern in NOT_RUN)


@pytest.fixture(scope="module")
def follow(tmp_path_factory):
    """Runs a page's examples, where the README's have run."""
    scratch, folder = tmp_path_factory.mktemp("scratch"), tmp_path_factory.mktemp("empty")

    def follow(page):
        names, variables = {"__name__": "__main__"}, dict(os.environ)
        for language, code, shown in examples(page):
            code = re.sub(r"(localhost|127\.0\.0\.1):8000", rf"\1:{service.port}", code)
            if language == "python":
                exec(compile(code, page.name, "exec"), names)
            elif is_run(code):
                variables = run_command(code, shown, variables, scratch / "variables")

    with (
        ServiceProcess(scratch, "--data-dir", str(folder / "adalloc-data")) as service,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.chdir(folder)
        patch.setenv("ADALLOC_URL", service.url)
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        follow(README)
        yield follow


def run_command(command, shown, variables, saved):
    """Returns the variables that it leaves for the next command."""
    script = f"set -ae -o pipefail\n{command}\nenv -0 > {shlex.quote(str(saved))}"
    ended = subprocess.run(
        ["bash", "-c", script],
        env=variables | {"PYTHONUNBUFFERED": "1"},  # as on a terminal, where the streams interleave
        text=True,
        timeout=300,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    session = f"$ {command}\n{ended.stdout}"
    assert ended.returncode == 0, session
    assert "urn:adalloc:problem" not in ended.stdout or '"error"' in (shown or ""), session
    if shown is not None:
        # A page may wrap and indent what is one line.
        pattern = ".*".join(map(re.escape, "".join(shown.split()).split("…")))
        assert re.fullmatch(pattern, "".join(ended.stdout.split())), session
    return dict(line.split("=", 1) for line in saved.read_text().split("\0") if line)


@pytest.mark.parametrize("page", DOCS, ids=lambda page: page.name)
def test_after_the_readme_a_pages_examples_run_as_shown(follow, page):
    follow(page)


def alone(function):
    single = typer.Typer(add_completion=False)
    single.command()(function)
    return single


PROGRAMS = {
    "adalloc serve": alone(serve),
    "adalloc-loadtest": loadtest,
    "adalloc": app,
    "python -m adalloc_loadtest.topologies": alone(failover),
}


def parse(command, *, is_whole):
    """Raises unless the subcommand and its options exist, and a whole command's values fit."""
    program = next((name for name in PROGRAMS if f"{command} ".startswith(f"{name} ")), None)
    if program is None:
        return
    words = shlex.split(command.removeprefix(program).replace("\\\n", " "), comments=True)
    found = typer.main.get_command(PROGRAMS[program])
    while words and hasattr(found, "commands") and not words[0].startswith("-"):
        found = found.commands[words.pop(0)]
    if is_whole:
        found.make_context(program, words)
    else:
        known = {"--help", *(name for param in found.params for name in param.opts)}
        assert {word for word in words if word.startswith("--")} <= known, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_that_are_not_run_have_real_options(page):
    for language, code, _ in examples(page):
        if language == "sh" and not is_run(code):
            parse(code, is_whole=True)
    for mentioned in re.findall(r"`([^`]+)`", prose(page)):
        parse(mentioned, is_whole=False)


@pytest.mark.parametrize("command", ["adalloc serve --prot 1", "adalloc-loadtest bench --rounds x"])
def test_a_wrong_option_would_be_found(command):
    with pytest.raises(typer.TyperException):
        parse(command, is_whole=True)


def test_every_exemption_is_needed():
    commands = [each.code for page in PAGES for each in examples(page) if each.language == "sh"]
    assert [rule for rule in NOT_RUN if not any(re.search(rule, each) for each in commands)] == []
