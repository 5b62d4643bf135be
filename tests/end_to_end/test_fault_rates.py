"""The faults' statistics. Each bound is five standard deviations, or a p-value of 1e-6."""
import numpy as np
import pytest
from scipy import stats

from harness import paper, run

ROUNDS = 2000


def events(**faults):
    return run(paper(iterations=ROUNDS, network={"agents": 49, "topology": "torus"}, faults=faults,
                     problem={"dimension": 1}, output={"events": True}))


def assert_share(happened, chance, inflation=1):
    """`inflation` is the variance over that of independent draws."""
    deviation = np.sqrt(inflation * chance * (1 - chance) / happened.size)
    assert abs(happened.mean() - chance) < 5 * deviation


def reversed_links(found):
    place = {pair: k for k, pair in enumerate(zip(found["events/from"], found["events/to"]))}
    return [place[j, i] for i, j in place]


def runs_of(lost):
    edges = np.diff(np.pad(lost.astype(int), 1))
    return (np.flatnonzero(edges == -1) - np.flatnonzero(edges == 1))[:-1]


def test_losses_are_independent_in_time_and_by_direction():
    found = events(loss=0.3)
    lost = found["events/arrival"][0] == -1
    assert_share(lost, 0.3)
    assert_share(lost[::2] & lost[1::2], 0.09)
    assert_share(lost & lost[:, reversed_links(found)], 0.09, inflation=2)
    assert_share(lost[:, ::2] & lost[:, 1::2], 0.09)


@pytest.mark.parametrize("loss,burst,more", [(0.3, 5, {}), (0.4, 1, {}), (0.6, 3, {"active": 0.6})])
def test_bursts_keep_the_share_and_have_geometric_lengths(loss, burst, more):
    arrival = events(loss=loss, burst=burst, **more)["events/arrival"][0]
    memory = 1 - 1 / burst - loss / (burst * (1 - loss))
    assert_share(arrival[arrival != -2] == -1, loss, (1 + memory) / (1 - memory))
    lengths = np.concatenate([runs_of(link[link != -2] == -1) for link in arrival.T])
    assert abs(lengths.mean() - burst) <= 5 * np.sqrt(burst * (burst - 1) / len(lengths))
    assert abs(np.mean(lengths == 1) - 1 / burst) <= 2.5 / np.sqrt(len(lengths))


def test_delays_are_uniform():
    delays = events(delay=4)["events/arrival"][0] - np.arange(ROUNDS)[:, None]
    counts = np.bincount(delays.ravel())
    assert len(counts) == 5 and stats.chisquare(counts).pvalue > 1e-6


def test_a_sleeping_agent_neither_sends_nor_hears():
    found = events(awake=0.7, delay=2)
    awake, arrival = found["events/awake"][0] == 1, found["events/arrival"][0]
    assert_share(awake, 0.7)
    assert_share(awake[::2] & awake[1::2], 0.49)
    assert ((arrival != -2) == awake[:, found["events/from"]]).all()
    rounds, links = np.nonzero((arrival >= 0) & (arrival < ROUNDS))
    assert awake[arrival[rounds, links], found["events/to"][links]].all()
    assert_share(arrival[arrival != -2] == -1, 0.3, inflation=4)


def test_a_link_is_down_both_ways():
    found = events(active=0.4)
    sent = found["events/arrival"][0] != -2
    assert (sent == sent[:, reversed_links(found)]).all()
    assert_share(sent, 0.4, inflation=2)
    assert found["lost_messages"][0, -1] == 0


@pytest.mark.parametrize("more,variance", [({}, 0.4 / 0.6**2), ({"burst": 4}, 4.3)])
def test_resending_loses_the_same_share_of_the_tries(more, variance):
    found = events(loss=0.4, on_loss="resend", **more)
    messages = found["events/arrival"].size
    assert found["sent_messages"][0, -1] == messages + found["lost_messages"][0, -1]
    assert abs(found["lost_messages"][0, -1] / messages - 0.4 / 0.6) < 5 * np.sqrt(
        variance / messages)
