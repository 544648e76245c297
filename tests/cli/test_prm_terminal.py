"""PRM through a real pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys

import pytest

import c3dschema
from tests.support.handmade import Sample

pty = pytest.importorskip("pty")
pytest.importorskip("readline")
UP, END_OF_INPUT = "\x1b[A", "\x04"
PATIENCE = 60


class Terminal:
    def __init__(self, folder, *arguments):
        self._master, slave = pty.openpty()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "c3dschema", "prm", *arguments],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=folder,
            env={**os.environ, "TERM": "xterm", "NO_COLOR": "1", "INPUTRC": os.devnull},
            # A test runner in the background would pass on that it ignores Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
        os.close(slave)

    def type(self, keys, until="? "):
        """Type, and return what the screen gets up to a prompt or the program's end."""
        os.write(self._master, keys.encode())
        screen = b""
        while until is None or not (screen.endswith(until.encode()) and b"\n" in screen):
            assert select.select([self._master], [], [], PATIENCE)[0], screen
            try:
                piece = os.read(self._master, 4096)
            except OSError:
                piece = b""
            if not piece:
                break
            screen += piece.replace(b"\x1b[?2004h", b"").replace(b"\x1b[?2004l", b"")
        return screen.decode()

    def interrupt(self):
        """Ctrl-C. Python's readline sleeps through one that comes just as it starts to wait."""
        for _ in range(PATIENCE // 3):
            self.process.send_signal(signal.SIGINT)
            if select.select([self._master], [], [], 3)[0]:
                return

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self._master)


@pytest.fixture
def start(tmp_path):
    sample = Sample(parameters={"LAB:COUNT": 7, "LAB:MASSES": [1.0, 2.0]})
    (tmp_path / "a.c3d").write_bytes(bytes(sample))
    terminals = []

    def start(*arguments):
        terminals.append(Terminal(tmp_path, *arguments))
        return terminals[-1]

    yield start
    for terminal in terminals:
        terminal.close()


def test_mistakes_lose_no_edit_and_there_is_history_completion_and_help(start, tmp_path):
    terminal = start("a.c3d")
    assert "FORCE_PLATFORM:" in terminal.type("")
    assert "COUNT = 7 > " in terminal.type("ch\tla\tco\t\n", "> ")
    terminal.type("8\n")
    for mistake, cause in (("lsit", "unknown command"), ("l masses(3)", "out of range")):
        echo, complaint, prompt = terminal.type(f"{mistake}\n").split("\r\n")
        assert (mistake in echo, cause in complaint, prompt) == (True, True, "? ")
    terminal.type("c masses\n", "> ")
    terminal.type("5\n", "> ")
    again = terminal.type("6,5\n", "> ")
    assert "decimal comma" in again
    assert "MASSES(2) = 2.0 > " in again
    terminal.interrupt()
    assert "edits so far are kept" in terminal.type("")
    terminal.type("l count\n")
    assert "COUNT = 8" in terminal.type(f"{UP}\n")
    assert "delete an empty group" in terminal.type("help\n")
    os.utime(tmp_path / "a.c3d", (0, 0))
    assert "another program changed a.c3d" in terminal.type("exit\n")
    assert "Saved a.c3d" in terminal.type("exit\n", None)
    assert terminal.process.wait(PATIENCE) == 0
    parameters = c3dschema.read(tmp_path / "a.c3d").parameters
    assert (parameters["LAB:COUNT"].value, list(parameters["LAB:MASSES"].value)) == (8, [5, 2])


def test_a_wrong_file_name_is_asked_for_again_and_end_of_input_saves_nothing(start, tmp_path):
    before = (tmp_path / "a.c3d").read_bytes()
    (tmp_path / "notes.txt").write_text("no parameters here\n" * 50)
    terminal = start("notes.txt")
    assert "error" in terminal.type("", "leave): ")
    assert "new file" in terminal.type("a.c4d\n")
    terminal.type("ab\n", "leave): ")
    terminal.type("a.c3d\n")
    terminal.type("d lab:count\n")
    assert "nothing was saved" in terminal.type(END_OF_INPUT, None)
    assert terminal.process.wait(PATIENCE) == 1
    assert (tmp_path / "a.c3d").read_bytes() == before
    assert not (tmp_path / "a.c4d").exists()
