import numpy as np
import pytest

from vline_verify import InputError
from vline_verify._operations import OPERATIONS, selection
from vline_verify._running import wire
from vline_verify._running.runner import Folder

from .asking import ID, S, kernel, one, request

CUBE = np.arange(24.0).reshape(2, 3, 4)
LAYOUT = "def layout(size): pass\n"


def test_selection():
    assert selection(["backproject", "adjoint"]) == ("forward", "adjoint", "project", "backproject")
    assert selection(None) == OPERATIONS
    with pytest.raises(InputError, match="layout"):
        selection(["layout"])


def test_python_gets_and_returns_true_shapes_and_kinds(runner):
    running = runner(LAYOUT + "def project(image, mu, size): return (image * mu).T * {int: size}[type(size)]")
    mapped, constant = (request("project", CUBE, mu, 2, shape=(4, 3, 2)) for mu in (CUBE + 1, 0.5))
    absent = kernel()
    answers = running.ask([mapped, absent, constant])
    assert (running.offered, running.advice, absent in answers) == (["project", "layout"], [], False)
    assert np.array_equal(answers[mapped].values, 2 * (CUBE * (CUBE + 1)).T)
    assert np.array_equal(answers[constant].values, CUBE.T)


@pytest.mark.parametrize(
    ("dtype", "single"), [(">f4", True), ("<f4", True), ("f2", True), (">f8", False), ("i4", False)]
)
def test_single_precision_in_any_form(runner, dtype, single):
    answer = one(runner(f"def kernel(n, s, *a): return np.arange(3).astype({dtype!r})"), kernel())
    assert (answer.values.tolist(), answer.single) == ([0, 1, 2], single)


def test_a_crash_gives_up_one_operation(runner):
    running = runner("def kernel(*a): os._exit(7)\ndef kernel_hat(n, t, *a): return t")
    first, second, other = kernel(), kernel(), request("kernel_hat", 1, S, S, 0.0, shape=(3,))
    answers = running.ask([first, second, other])
    assert (answers[first].fault, second in answers) == ("crash", False)
    assert "status 7" in answers[first].message
    assert np.array_equal(answers[other].values, S)


def test_storage_is_probed_once_on_the_smallest_call(runner, tmp_path):
    log = tmp_path / "log"
    running = runner(f"""
    def kernel(n, s, *a):
        print(len(s), file=open({str(log)!r}, "a"))
        s[0] = s[0]
        return s + 1
    """)
    assert not any(answer.fault for answer in running.ask([kernel(np.arange(9.0)), kernel()]).values())
    running.ask([kernel(np.arange(5.0))])
    assert log.read_text().split() == ["9", "3", "3", "3", "3", "5"]
    assert ["read-only" in line for line in running.advice] == [True]


def test_a_probe_that_kills_the_process_is_only_advice(runner):
    running = runner("def kernel(n, s, *a): return s if s.flags.c_contiguous else os._exit(1)")
    assert not one(running, kernel()).fault
    assert "strided" in running.advice[0]


@pytest.mark.parametrize(
    ("source", "words"),
    [("def project(image, mu, size): pass", "no layout(size)"), (LAYOUT, "no project(image, mu, size)")],
)
def test_half_of_a_pair_is_explained_and_not_offered(runner, source, words):
    running = runner(source + "\ndef kernel(n, s, r, radius, mu): pass")
    assert running.ask([request("layout", 32)]) == {}
    assert running.offered == ["kernel"]
    assert [words in line for line in running.advice] == [True]


def test_a_result_that_cannot_be_converted_says_why(runner):
    source = """
    class Tensor:
        def __array__(self, *a, **k): raise RuntimeError("Use tensor.detach().numpy() instead.")
    def kernel(*a): return Tensor()
    """
    answer = one(runner(source), kernel())
    assert (answer.fault, "RuntimeError: Use tensor.detach()" in answer.message) == ("shape", True)


@pytest.mark.parametrize("name", ["a-b ü.py", "v1.2.py", "json.py"])
def test_a_spawned_pool_finds_the_functions_of_a_file_of_any_name(runner, name):
    source = """
    import multiprocessing
    def work(s): return 2 * s
    pools = []
    def kernel(n, s, *a):
        if not pools:
            pools.append(multiprocessing.get_context("spawn").Pool(1))
        return pools[0].map(work, [s])[0]
    """
    running = runner(source, name)
    assert np.array_equal(one(running, kernel()).values, 2 * S)
    assert [path.name for path in running.files] == [name]


@pytest.mark.parametrize(
    ("shape", "sent", "accepted"),
    [
        ((2, 3, 4), (2, 12), True),
        ((2, 3, 4), (6, 4), True),
        ((2, 3, 4), (24, 1), True),
        ((2, 3, 4), (4, 6), False),
        ((6, 1, 4), (6, 4), True),
        ((6, 4), (4, 6), False),
        ((6, 4), (24, 1), False),
        ((24,), (1, 24), True),
    ],
)
def test_a_folder_accepts_the_rows_and_columns_that_are_unambiguous(tmp_path, shape, sent, accepted):
    asked, missing = (request("project", CUBE, 0.0, 2, shape=shape) for _ in range(2))
    (tmp_path / "offered.txt").write_text(f"vline-answers 1 {ID} layout project")
    (tmp_path / f"{asked.name}.out").write_bytes(wire.pack([asked.token, 64], [CUBE.reshape(sent)]))
    folder = Folder(tmp_path, ID)
    answers = folder.ask([asked, missing])
    assert (answers[asked].fault, answers[missing].fault) == ("" if accepted else "shape", "crash")
    assert np.array_equal(answers[asked].values, CUBE.reshape(shape) if accepted else None)
    assert folder.files == [tmp_path / f"{asked.name}.out"]


def test_arrays_travel_as_first_axis_by_the_rest():
    asked = request("project", CUBE, 0.5, 2, shape=(3,))
    token, (image, mu, size) = wire.unpack_call(wire.pack_call(asked))
    assert (token, mu.tolist(), size.tolist()) == (asked.token, [[0.5]], [[2]])
    assert np.array_equal(image, CUBE.reshape(2, 12))
