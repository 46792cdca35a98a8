import subprocess
import sys

MODEL = """
import vrkit

log = open("log.txt", "w")

def model(draw):
    log.write("called")
    return draw("u", vrkit.variate("uniform"))
"""


def test_a_file_that_the_model_left_open_is_flushed_at_exit(tmp_path):
    (tmp_path / "mine.py").write_text(MODEL)
    command = [sys.executable, "-m", "vrkit", "run", "mine.py:model", "-n", "100"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "called" in (tmp_path / "log.txt").read_text()


def test_a_closed_pipe_is_quiet_where_it_gives_einval():
    """As on Windows."""
    program = (
        "import errno, io, sys\n"
        "class Closed(io.StringIO):\n"
        "    def write(self, text):\n"
        "        if text:\n"
        "            raise OSError(errno.EINVAL, 'Invalid argument')\n"
        "        return super().write(text)\n"
        "sys.stdout = Closed()\n"
        "from vrkit.cli._main import main\n"
        "main(['list', 'plugins'])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (1, b"")
