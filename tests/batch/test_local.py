"""A batch that is cut short."""

import json
import signal

from support.processes import unix_only

ETAS = [thousandths / 1000 for thousandths in range(101, 300)]
INTERRUPTED = 128 + signal.SIGINT  # the shell's convention for an exit code
LONG_SWEEP = ("sweep", "--param", "eta", "--values", ",".join(map(str, ETAS)), "--format", "json")


def heed_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@unix_only("Windows sends Ctrl-C to a whole console, and never to one child")
def test_ctrl_c_keeps_the_finished_rows(spawn):
    process = spawn(*LONG_SWEEP, preexec_fn=heed_ctrl_c)
    first = process.stdout.readline()
    process.send_signal(signal.SIGINT)
    rest, errors = process.communicate(timeout=20)
    etas = [json.loads(line)["eta"] for line in (first + rest).splitlines()]
    assert etas[0] == ETAS[0] and len(etas) < len(ETAS) / 2
    assert (process.returncode, errors.strip()) == (INTERRUPTED, "")


def test_a_closed_pipe_ends_quietly(spawn):
    with spawn(*LONG_SWEEP) as process:
        process.stdout.readline()
        process.stdout.close()
        process.wait(timeout=20)
        assert process.stderr.read() == ""
