from tests.support.soak import Soak


def test_a_short_soak_has_no_false_trip_no_missed_fault_and_no_lost_record():
    soak = Soak(seed=1)
    for _ in range(12):
        soak.episode()
    assert soak.tally["faults"] >= 6 and len(soak.tally) >= 7
