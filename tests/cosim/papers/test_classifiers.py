import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cosim import InputError
from cosim.papers.classifiers.dataset import generate, load_dataset
from cosim.papers.classifiers.training import evaluate, load_classifier, train


@pytest.fixture(scope="module")
def training():
    return generate(1, 96, first_seed=0)


@pytest.fixture(scope="module")
def unseen():
    return generate(1, 20, first_seed=500)


def test_from_data_to_confusion_matrix(cli):
    assert cli("fault-data", "--scenario", 3, "--records", 100, "--out", "a.npz").status == 0
    cli("fault-data", "--scenario", 3, "--records", 20, "--first-seed", 100, "--out", "b.npz")
    assert cli("fault-train", "a.npz", "--out", "model.npz").status == 0
    outcome = cli("fault-evaluate", "b.npz", "model.npz", "--json", "--report", "page.html")
    (score,) = json.loads(outcome.out)["scores"]
    assert np.sum(score["confusion"], axis=1).tolist() == [4] * 5
    assert score["accuracy"] == np.trace(score["confusion"]) / 20 >= 0.9
    assert "pitch sensor" in Path("page.html").read_text("utf-8")
    for arguments, message in [
        (("fault-evaluate", "a.npz", "model.npz"), "--first-seed 100"),
        (("fault-evaluate", "model.npz", "b.npz"), "holds a model"),
        (("fault-evaluate", "page.html", "model.npz"), "is damaged"),
        (("fault-train", "a.npz", "--out", "model.npz"), "exists already"),
        (("fault-train", "a.npz", "--out", "m.npz", "--classifier", "svm"), "Unknown classifier"),
        (("fault-data", "--scenario", 4, "--out", "c.npz"), "1, 2 or 3"),
        (("fault-benchmark", "--noise", 3), "from 0 to 0.05"),
    ]:
        outcome = cli(*arguments)
        assert outcome.status == 2
        assert message in outcome.err


def test_shuffled_labels_cannot_be_learnt(training, unseen):
    shuffled = replace(training, labels=np.arange(96) // 2 % 2)
    assert (
        evaluate(train(shuffled), unseen).accuracy
        < 0.85
        < evaluate(train(training), unseen).accuracy
    )


def test_records_from_the_loop_show_their_fault():
    healthy, faulty = generate(1, 2, 31, "embedded", 200).residuals[:, 0].astype(float) - 127.5
    assert np.abs(healthy[5:]).max() < 20 < 35 < -faulty.min()


def test_a_tiny_network_learns_and_is_stored_as_arrays(training, unseen, tmp_path):
    pytest.importorskip("torch", reason="PyTorch, the extra `cnn`, is not installed.")
    from cosim.papers.classifiers.networks import images

    assert images(np.arange(9, dtype=np.uint8).reshape(1, 1, 9))[0, 0, 1].tolist() == [3, 4, 5]
    train(training, "cnn2-8", epochs=25).save(tmp_path / "model.npz")
    assert evaluate(load_classifier(tmp_path / "model.npz"), unseen).accuracy >= 0.85


def test_without_pytorch_the_extra_is_named(training, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "cosim.papers.classifiers.networks", raising=False)
    monkeypatch.delattr("cosim.papers.classifiers.networks", raising=False)
    with pytest.raises(InputError, match=r"pip install torch"):
        train(training, "cnn")


def test_pickles_and_newer_formats_are_refused(tmp_path):
    np.savez(tmp_path / "pickled.npz", header=np.array([{"holds": "data set"}], object))
    np.savez(tmp_path / "newer.npz", header=json.dumps({"holds": "data set", "format": 2}))
    with pytest.raises(InputError, match="not a data set that cosim wrote"):
        load_dataset(tmp_path / "pickled.npz")
    with pytest.raises(InputError, match="newer cosim"):
        load_dataset(tmp_path / "newer.npz")
