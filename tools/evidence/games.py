"""Games: in each a new structure meets an adversary, and every answer is judged."""

import random
import time
from collections import Counter
from contextlib import closing, suppress
from functools import cache
from itertools import count
from math import inf

import numpy as np

import fdsp
from tests.support.variants import PLAIN, TUNED, Variant

from . import link_questions  # noqa: F401 (it adds to QUESTIONS)
from .adversary import Adversary
from .questions import QUESTIONS, Truth, always, floyd_warshall

SIZES = [(6, 16)] * 6 + [(17, 64)] * 2 + [(65, 200)]
CELLS_AT_ONCE = 1 << 15  # of the oracle's stack, which then stays in the cache
SHARE_OF_QUESTIONS = 0.25  # of the updates are followed by one more query, drawn from all
SECONDS_A_GAME = 0.5
EVERYDAY_SHARE = 12  # times the time that each of the other variants gets


@cache
def cluster():
    from distributed import Client

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    return Client(processes=False, n_workers=2, threads_per_worker=1, **loopback)


class Sharded(Variant):
    def __call__(self, graph, **options):
        return fdsp.dask.ShardedSSSP(graph, [1, 2], cluster(), **options)


VARIANTS = {str(variant): variant for variant in (*PLAIN, *TUNED, Variant("DynamicSSSP", "auto"))}
VARIANTS["ShardedSSSP"] = Sharded("DynamicSSSP", "repair")


class WrongAnswer(Exception):
    """An answer differs from the oracle's, or a call that should have worked has raised."""


def play(name, seed, size=None):
    """Yield the size, the number of updates and the queries of each block that has been judged.

    The game has no end, and the same seed gives the same game.
    """
    pick = random.Random(seed)
    size = size or pick.randint(*pick.choice(SIZES))
    game = Adversary(VARIANTS[name], size, seed)
    members = [member for member in QUESTIONS if hasattr(game.structure, member.split(".")[0])]
    try:
        for block in count():
            steps = min(4 << min(block, 6), 1 + CELLS_AT_ONCE // size**2)
            asked = [
                pick.random() < SHARE_OF_QUESTIONS and pick.choice(members) for _ in range(steps)
            ]
            _judge_block(game, asked)
            yield size, steps, {*asked} - {False}
    except Exception as error:
        raise WrongAnswer(f"to see it again: --only {name} --game {seed}") from error
    finally:
        game.finish()


def _judge_block(game, asked):
    weights, waiting = np.empty((len(asked), game.size, game.size)), []
    for step, member in enumerate(asked):
        game.step()
        weights[step] = game.weights
        waiting.append([always(game), QUESTIONS[member](game)] if member else [always(game)])
        for question in waiting[-1]:
            next(question)
    distances = floyd_warshall(weights)
    distances[distances > getattr(game.structure, "hops", inf)] = inf
    for questions, truth in zip(waiting, map(Truth, weights, distances), strict=True):
        for question in questions:
            with suppress(StopIteration):
                question.send(truth)


def play_for(names, seconds, seed):
    """Play games in turn. Return the updates by variant and size, and the queries of each."""
    shares = {n: EVERYDAY_SHARE if n.endswith(("repair", "hierarchy")) else 1 for n in names}
    spent, updates, asked = dict.fromkeys(names, 0.0), Counter(), set()
    while sum(spent.values()) < seconds or not all(spent.values()):
        name, start = min(names, key=lambda name: spent[name] / shares[name]), time.monotonic()
        with closing(play(name, seed := seed + 1)) as game:
            for size, steps, members in game:
                updates[name, size > 16, size > 64] += steps
                asked |= {(name, member) for member in members}
                if time.monotonic() - start > SECONDS_A_GAME:
                    break
        spent[name] += time.monotonic() - start
    return updates, asked
