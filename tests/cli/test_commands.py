import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import vline_verify as vv
from vline_verify._files import read_array

MEDIUM = "--radius", 8, "--mu", 0.15
PHANTOM = vv.phantoms.bumps(8)
DATA = vv.phantoms.transform(PHANTOM, 8, 0.15, 17, 12)


@pytest.fixture(autouse=True)
def data_file(command):
    np.save("data.npy", DATA)


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        # At μ = 0, K_n = 2 T_n(s/R) T_n(s/r), which is rational.
        ("kernel n=2 s=0.1 r=0.3 radius=1 mu=0 --digits 30", "1.52444444444444444444444444444"),
        ("kernel_hat n=2 t=0.5 rho=1/2 mu_radius=1.2", "0"),
        ("threshold n=3 --digits 5", "3.0000"),
        ("kernel_gradient n=2 t0=0.5 mu_radius=0 --digits 3", "-2.00 0"),
        ("abel_matrix n=0 steps=2 radius=1 mu=0 --digits 4", "1.000 1.000\n0 1.732"),
        ("tikhonov n=0 radius=1 mu=0 lam=2 rhs=3 --digits 3", "1.00"),
    ],
)
def test_the_oracle_prints_the_value_alone(command, words, printed):
    assert command("oracle", *words.split())[:2] == (0, f"{printed}\n")


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "csv"])
def test_simulate_then_reconstruct(command, suffix):
    assert (
        command(
            "simulate", "bumps", *MEDIUM, "--vertices", 17, "--steps", 12, "--out", f"Meßdaten 1.{suffix}"
        )[0]
        == 0
    )
    assert command("reconstruct", f"Meßdaten 1.{suffix}", *MEDIUM, "--out", f"image.{suffix}")[0] == 0
    assert np.array_equal(read_array(Path(f"image.{suffix}")), vv.reconstruct(DATA, 8, 0.15, 12))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--method tikhonov --lam 0.01", lambda: vv.invert(DATA, 8, 0.15, 9, 0.01)),
        ("--method tikhonov", lambda: vv.invert(DATA, 8, 0.15, 9, vv.choose_lambda(DATA, 8, 0.15))),
        ("--method mlem --iterations 3", lambda: vv.mlem(DATA, 8, 0.15, 9, iterations=3)),
    ],
)
def test_each_method(command, options, expected):
    assert (
        command(
            "reconstruct", "data.npy", *MEDIUM, "--half-width", 9, "--out", "image.npy", *options.split()
        )[0]
        == 0
    )
    assert np.array_equal(np.load("image.npy"), expected())


def test_a_stack_of_images_with_noise_and_a_picture(command):
    images = np.stack([vv.phantoms.sample(PHANTOM, 8, 10)] * 2)
    np.save("images.npy", images)
    status, _, _ = command(
        "simulate", "images.npy", *MEDIUM, "--photons", 1e5, "--counts", "--out", "a.npy", "--out", "a.png"
    )
    assert status == 0
    assert np.array_equal(
        np.load("a.npy"), vv.poisson_noise(vv.forward(images, 8, 0.15, 100, 100), 1e5, seed=0, counts=True)
    )
    assert imread("a.png").std() > 0.1


def test_a_phantom_file(command):
    shape = {"kind": "ellipse", "centre": [2, 1], "axes": [4, 4], "power": 3}
    Path("mine.json").write_text(json.dumps({"format": 1, "shapes": [shape]}), encoding="utf-8-sig")
    assert command("simulate", "mine.json", *MEDIUM, "--vertices", 4, "--steps", 4, "--out", "a.npy")[0] == 0
    assert np.load("a.npy")[0, 0] == pytest.approx(2.41732781429, abs=1e-11)


def test_transposed_data_and_strong_attenuation_warn(command):
    np.save("turned.npy", DATA.T)
    assert "--transpose" in command("reconstruct", "turned.npy", *MEDIUM, "--out", "a.npy")[2]
    status, _, errors = command(
        "reconstruct", "turned.npy", "--transpose", "--radius", 8, "--mu", 0.2, "--out", "a.npy"
    )
    assert (status, "--transpose" in errors, "not guaranteed" in errors) == (0, False, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("reconstruct absent.npy --radius 8 --mu 0.1 --out old.npy", "absent.npy"),
        ("reconstruct data.npy --radius -8 --mu 0.1 --out old.npy", "radius"),
        ("reconstruct data.npy --radius 8 --mu nan --out old.npy", "mu"),
        ("reconstruct data.npy --radius 8 --mu 0.1 --out old.npy --half-width 99999", "limit"),
        ("reconstruct data.npy --radius 8 --mu 0.1 --out old.npy --out new.bmp", "extension"),
        ("reconstruct data.npy --radius 8 --mu 0.1 --out old.npy --lam 1", "--method tikhonov"),
        ("reconstruct data.npy --radius 8 --mu 0 --out old.npy --method tikhonov --lam 0", "singular"),
        ("reconstruct data.npy --radius 8 --mu 0.1 --out data.npy", "replace the input"),
        ("simulate data.npy --radius 8 --mu 0.1 --out old.npy", "shape"),
        ("simulate brain --radius 8 --mu 0.1 --out old.npy", "bumps, discs, head"),
        ("oracle kernel n=1 s=2 r=1 radius=3 mu=0", "s <= r"),
        ("oracle kernel n=1 s=1", "r=… radius=… mu=…"),
        ("oracle kernel m=1", "unknown"),
        ("oracle kernels", "choose from"),
        ("oracle threshold n=2 --digits 1000000", "digits"),
        ("certify", "CANDIDATE or --command"),
        ("certify absent.py", "does not exist"),
        ("certify --command ./absent", "cannot run"),
        ("certify vline_verify --seed -1", "seed"),
        ("certify vline_verify --out old.npy", "not a writable folder"),
    ],
)
def test_bad_input_names_its_cause_and_loses_nothing(command, words, cause):
    Path("old.npy").write_text("old")
    status, output, errors = command(*words.split())
    assert (status, output, Path("old.npy").read_text()) == (2, "", "old")
    assert cause in errors
    assert "Traceback" not in errors


def test_a_terminal_without_utf_8_and_with_hostile_text():
    source = (
        "from vline_verify import kernel_gradient as g\ndef kernel(*a): raise ValueError('\\x1b[2J[bold]')\n"
    )
    Path("größe.py").write_text(source + "def kernel_gradient(*a): return g(*a) * [2, 1]")
    words = [
        sys.executable,
        "-m",
        "vline_verify",
        "certify",
        "größe.py",
        "--only",
        "kernel",
        "--only",
        "kernel_gradient",
    ]
    run = subprocess.run(
        words,
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        capture_output=True,
    )
    assert run.returncode == 1
    assert "beta1 is twice too large" in run.stdout.decode("ascii")
    assert rb"\x1b[2J[bold]" in run.stdout


def test_version(command):
    assert command("--version")[:2] == (0, f"vline-verify {vv.__version__}\n")


def test_the_public_surface_is_deliberate():
    modules = {path.stem for path in Path(vv.__file__).parent.iterdir() if not path.name.startswith("_")}
    assert modules == {"certify", "layouts", "oracles", "phantoms", "py"}
