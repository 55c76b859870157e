"""Whatever a candidate does, the result is clear and its other operations are judged."""

import time
from pathlib import Path

import pytest

from vline_verify import InputError
from vline_verify.certify import certify

BOTH = ("kernel", "kernel_gradient")


def statuses(certificate):
    return tuple(certificate["operations"][name]["status"] for name in BOTH)


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("raise KeyError('no such knob')", "crash", "KeyError: 'no such knob'"),
        ("sys.exit(0)", "crash", "SystemExit"),
        ("os._exit(0)", "crash", "exited with status 0"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "crash", "Segmentation fault"),
        ("return None", "shape", "NoneType"),
        ("return right(*a)[:, None]", "shape", "must have shape"),
        ("return np.array([object()] * len(a[1]))", "shape", "object"),
        ("return np.broadcast_to(0.0, (10**6, 10**6))", "shape", "must have shape"),
        ("return vars(kernel).setdefault(str(a[0]), right(*a))", "state", "asked it alone"),
        ("return np.ma.masked_all(len(a[1]))", "non-finite", "nan"),
        ("return right(*a) + np.inf", "non-finite", "inf"),
        (
            "kept = vars(kernel).setdefault(str(len(a[1])), a[1].copy()); kept[:] = right(*a); return kept",
            "state",
            "overwrote",
        ),
    ],
)
def test_a_bad_call(candidate, body, code, words):
    certificate = certify(candidate(f"def kernel(*a): {body}"), seed=0, operations=BOTH)
    assert (certificate["verdict"], statuses(certificate)) == ("failed", ("fail", "pass"))
    assert [diagnosis["code"] for diagnosis in certificate["diagnoses"]] == [code]
    assert words in certificate["diagnoses"][0]["message"]


def is_running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and stat.read_text().split()[2] != "Z"


def test_a_hang_ends_the_candidate_and_its_children(candidate, tmp_path):
    source = f"""
    def kernel(*a):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        open({str(tmp_path / "pid")!r}, "w").write(str(subprocess.Popen(["sleep", "600"]).pid))
        while True:
            print("flood" * 1000)
            time.sleep(0.001)
    """
    certificate = certify(candidate(source), seed=0, operations=BOTH, timeout=3)
    assert (statuses(certificate), certificate["diagnoses"][0]["code"]) == (("fail", "pass"), "timeout")
    assert len(certificate["diagnoses"][0]["message"]) < 5000
    for _ in range(100):
        time.sleep(0.05 * is_running((tmp_path / "pid").read_text()))
    assert not is_running((tmp_path / "pid").read_text())


def test_noise_and_leftovers_are_no_fault(candidate):
    source = """
    import threading
    threading.Thread(target=time.sleep, args=(600,)).start()
    os.chdir("/")
    def kernel(*a):
        os.write(1, bytes(range(256)) * 4000)
        return right(*a).tolist()
    """
    assert statuses(certify(candidate(source), seed=0, operations=BOTH)) == ("pass", "pass")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def kernel(:", "SyntaxError"),
        ("import not_installed", "not_installed"),
        ("os._exit(0)", "while it was being imported"),
    ],
)
def test_a_candidate_that_cannot_be_imported_cannot_run(candidate, source, words):
    with pytest.raises(InputError, match=words):
        certify(candidate(source), operations=BOTH)
