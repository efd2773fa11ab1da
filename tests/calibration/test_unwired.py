from eegstream.calibration._session import Session
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.model._model_file import read_model
from eegstream.sources._spec import make_source
from eegstream.wearers._store import Store
from rigs.signals import chunked, simulate, train_model


def test_the_live_inputs_are_calibrated_while_a_model_that_needs_the_others_runs(tmp_path, model_file):
    headset = Headset("h", "simulator", make_source("simulator"), read_model(model_file), 0.5, Hub(), clock=float)
    headset.connect(simulate(1)[1])

    def wear(emotion, seed):
        data, _ = simulate(6, emotion, seed=seed)
        data[2:] = 0
        headset.deliver(chunked(data, 256, 256, 6.0 * seed), 0.0)

    wear("relax", 1)
    store = Store(tmp_path)
    headset.wearer = store.resolve("Sam")
    store.enrol(headset.wearer)
    session = Session(headset, store, "auto")
    for seed, emotion in enumerate(["fear", "relax"] * 4, start=2):
        session.start_trial({"emotion": emotion})
        wear(emotion, seed)
        assert session.end_trial() is None
        session.keep_trial({"emotion": emotion}, None)
    session.close()
    assert session.folder.name.startswith("simulated-2ch-")
    assert train_model(session.trial_list).channels == ["Fp1", "Fp2"]
