"""Plays pairs of games between two settings of a UCI engine, for `spsa run uci.toml`.

It reads one match a line, and prints the first setting's wins, losses and draws.
It needs the package `chess`.
"""

import argparse
import json
import random
import sys

import chess
from chess.engine import Limit, SimpleEngine

OPENING_PLIES = 6
LONGEST_GAME = 300
RESIGNING_CENTIPAWNS = 900


def opening(rng: random.Random) -> chess.Board:
    board = chess.Board()
    while board.ply() < OPENING_PLIES:
        board.push(rng.choice(list(board.legal_moves)))
        if board.is_game_over():
            board.reset()
    return board


def winner(board: chess.Board, players: dict[bool, SimpleEngine], limit: Limit) -> bool | None:
    """The colour that wins from this position, or None for a draw."""
    game = object()
    while board.outcome() is None and not board.is_repetition() and board.ply() < LONGEST_GAME:
        played = players[board.turn].play(board, limit, game=game, info=chess.engine.INFO_SCORE)
        score = played.info.get("score")
        is_lost = score is not None and score.relative < chess.engine.Cp(-RESIGNING_CENTIPAWNS)
        if is_lost or played.move is None:
            return not board.turn
        board.push(played.move)
    outcome = board.outcome()
    return outcome.winner if outcome else None


def serve(a: SimpleEngine, b: SimpleEngine, limit: Limit) -> None:
    for engine in (a, b):
        # Clearing a large table would take longer than a game.
        if "Hash" in engine.options:
            engine.configure({"Hash": engine.options["Hash"].min})
    for line in sys.stdin:
        match = json.loads(line)
        a.configure(match["a"])
        b.configure(match["b"])
        # Each has White once in the same opening, so that its luck cancels.
        board = opening(random.Random(match["seed"]))
        wins = losses = 0
        for colour in chess.COLORS:
            result = winner(board.copy(), {colour: a, not colour: b}, limit)
            wins += result == colour
            losses += result == (not colour)
        print(wins, losses, 2 - wins - losses, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("engine")
    parser.add_argument("--depth", type=int, default=3)
    arguments = parser.parse_args()
    with (
        SimpleEngine.popen_uci(arguments.engine) as first,
        SimpleEngine.popen_uci(arguments.engine) as second,
    ):
        serve(first, second, Limit(depth=arguments.depth))
