"""Real servers on loopback, and headless Chromium."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, expect, sync_playwright

from corpus import DOCUMENTS, TOKEN

SERVER = Path(__file__).parents[3] / "target/debug/lzseek-server"

# No name resolves, so the browser can reach nothing but the tests' own servers.
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"

expect.set_options(timeout=30_000)


@contextmanager
def serving(data_dir: Path, *options: str | Path) -> Iterator[str]:
    """Yields the console's URL."""
    ports = ["--listen", "127.0.0.1:0", "--web", "127.0.0.1:0"]
    command: list[str | Path] = [SERVER, "serve", data_dir, *ports, *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            yield next(line.split("url=")[1].strip() for line in server.stderr if "url=" in line)
        finally:
            server.kill()


@pytest.fixture(scope="session")
def data_dir(tmp_path_factory: pytest.TempPathFactory) -> Path:
    files, indexes = tmp_path_factory.mktemp("files"), tmp_path_factory.mktemp("indexes")
    for name, text in DOCUMENTS.items():
        (files / name).write_bytes(text)
    inputs = {"all": list(DOCUMENTS), "poems": ["poem.txt"], "folded": ["poem.txt", "--fold-case"]}
    for index, arguments in inputs.items():
        build = [str(SERVER), "build", str(indexes / index), *arguments, "--format", "bytes"]
        subprocess.run(build, cwd=files, check=True)
    return indexes


@pytest.fixture(scope="session")
def url(data_dir: Path) -> Iterator[str]:
    with serving(data_dir, "--max-request-size", "64K") as url:
        yield url


@pytest.fixture
def locked_url(data_dir: Path, tmp_path: Path) -> Iterator[str]:
    (tmp_path / "tokens").write_text(f"read-only {TOKEN}\n")
    with serving(data_dir, "--tokens", tmp_path / "tokens") as url:
        yield url


@pytest.fixture
def empty_url(tmp_path: Path) -> Iterator[str]:
    with serving(tmp_path) as url:
        yield url


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert path, "install chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[ONLY_LOOPBACK])


@pytest.fixture
def page(browser: Browser) -> Iterator[Page]:
    """Fails its test if a script throws, or the console breaks its own content policy."""
    problems: list[str] = []
    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.expose_function("violated", lambda directive: problems.append(directive))
        page.add_init_script(
            "addEventListener('securitypolicyviolation', (it) => violated(it.violatedDirective))"
        )
        yield page
    assert problems == []
