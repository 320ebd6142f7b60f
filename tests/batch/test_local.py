"""A batch that is cut short."""

import json
import signal

LONG_SWEEP = ("sweep", "--param", "eta", "--values", ",".join(f"0.{n}" for n in range(101, 300)), "--format", "json")


def test_ctrl_c_keeps_the_finished_rows(spawn):
    process = spawn(*LONG_SWEEP)
    first = process.stdout.readline()
    process.send_signal(signal.SIGINT)
    rest, errors = process.communicate(timeout=20)
    etas = [json.loads(line)["eta"] for line in (first + rest).splitlines()]
    assert etas[0] == 0.101 and len(etas) < 100
    assert (process.returncode, errors.strip()) == (130, "")


def test_a_closed_pipe_ends_quietly(spawn):
    with spawn(*LONG_SWEEP) as process:
        process.stdout.readline()
        process.stdout.close()
        process.wait(timeout=20)
        assert process.stderr.read() == ""
