from sklearn.metrics import adjusted_rand_score

import neurosig as ns


def test_the_groups_of_the_delayed_response_task_are_found_in_their_order():
    task = ns.simulate("delayed-response", seed=0)
    result = ns.analyze(task, align="stimulus_time", window=(-0.5, 2.0), by="outcome")
    units = result.units
    assert adjusted_rand_score(units["true_community"], units["community"]) > 0.85
    assigned = units[units["community"] >= 0]
    assert assigned.groupby("community")["true_community"].median().tolist() == [0, 1, 2, 3]
    # Every group answers by firing, so a trough between distant responses is no inverse relation.
    assert (result.flow["correlation"].dropna() > 0).all()
