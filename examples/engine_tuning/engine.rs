//! The engine being tuned: a shallow alpha-beta search over a small evaluation.

use cozy_chess::{Board, Color, GameStatus, Move, Piece, Square};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus, seq::IndexedRandom};

#[derive(Clone, Copy)]
pub struct Weight {
    pub name: &'static str,
    pub start: f64,
    pub min: f64,
    pub max: f64,
}

/// In hundredths of a pawn. The start knows only that pieces are worth more than pawns.
pub const WEIGHTS: [Weight; 8] = [
    Weight { name: "knight", start: 200.0, min: 0.0, max: 1000.0 },
    Weight { name: "bishop", start: 200.0, min: 0.0, max: 1000.0 },
    Weight { name: "rook", start: 200.0, min: 0.0, max: 1500.0 },
    Weight { name: "queen", start: 200.0, min: 0.0, max: 2000.0 },
    Weight { name: "pawn advance", start: 5.0, min: -20.0, max: 60.0 },
    Weight { name: "minor centre", start: 5.0, min: -20.0, max: 60.0 },
    Weight { name: "major centre", start: 5.0, min: -20.0, max: 60.0 },
    Weight { name: "king centre", start: 5.0, min: -40.0, max: 40.0 },
];

const PAWN: f64 = 100.0;
const MATE: f64 = 1e6;
/// Plies of all moves. Captures are followed beyond, to `CAPTURE_DEPTH` more.
const DEPTH: i32 = 1;
const CAPTURE_DEPTH: i32 = 4;
const OPENING_PLIES: usize = 8;
/// A longer game is a draw.
const MOST_PLIES: usize = 200;

/// Two games from one random opening, with colours swapped: the wins of `first` less its losses.
pub fn play_match(first: &[f64], second: &[f64], seed: u64) -> f64 {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut opening = Board::default();
    for _ in 0..OPENING_PLIES {
        if let Some(&random) = moves(&opening, false).choose(&mut rng) {
            opening.play(random);
        }
    }
    play_game(opening.clone(), [first, second]) - play_game(opening, [second, first])
}

/// 1 if White wins, −1 if Black does, and 0 for a draw.
fn play_game(mut board: Board, players: [&[f64]; 2]) -> f64 {
    let mut seen = Vec::new();
    while board.status() == GameStatus::Ongoing && seen.len() < MOST_PLIES {
        seen.push(board.hash());
        let weights = players[board.side_to_move() as usize];
        let (mut best, mut alpha) = (board.clone(), f64::NEG_INFINITY);
        for candidate in moves(&board, false) {
            let next = after(&board, candidate);
            // Scoring a repetition as a draw makes the side that is ahead try something new.
            let score = if seen.contains(&next.hash()) {
                0.0
            } else {
                -search(&next, weights, DEPTH - 1, f64::NEG_INFINITY, -alpha)
            };
            if score > alpha {
                (best, alpha) = (next, score);
            }
        }
        board = best;
        if seen.iter().filter(|&&hash| hash == board.hash()).count() == 2 {
            return 0.0;
        }
    }
    match (board.status(), board.side_to_move()) {
        (GameStatus::Won, Color::Black) => 1.0,
        (GameStatus::Won, Color::White) => -1.0,
        _ => 0.0,
    }
}

/// The score for the side to move.
fn search(board: &Board, weights: &[f64], depth: i32, mut alpha: f64, beta: f64) -> f64 {
    match board.status() {
        GameStatus::Won => return -MATE - f64::from(depth),
        GameStatus::Drawn => return 0.0,
        GameStatus::Ongoing => {}
    }
    if depth <= 0 {
        // Nobody has to capture.
        alpha = alpha.max(evaluate(board, weights));
        if alpha >= beta || depth == -CAPTURE_DEPTH {
            return alpha;
        }
    }
    for candidate in moves(board, depth <= 0) {
        alpha = alpha.max(-search(&after(board, candidate), weights, depth - 1, -beta, -alpha));
        if alpha >= beta {
            break;
        }
    }
    alpha
}

fn evaluate(board: &Board, weights: &[f64]) -> f64 {
    let [knight, bishop, rook, queen, advance, minor_centre, major_centre, king_centre]: [f64; 8] =
        weights.try_into().expect("one weight for each parameter");
    let worth = |color: Color, piece: Piece, square: Square| match piece {
        Piece::Pawn => PAWN + advance * f64::from(square.rank().relative_to(color) as u8 - 1),
        Piece::Knight => knight + minor_centre * centrality(square),
        Piece::Bishop => bishop + minor_centre * centrality(square),
        Piece::Rook => rook + major_centre * centrality(square),
        Piece::Queen => queen + major_centre * centrality(square),
        Piece::King => king_centre * centrality(square),
    };
    let army = |color: Color| -> f64 {
        let squares = |piece| board.colored_pieces(color, piece).into_iter();
        let total = |piece| squares(piece).map(|square| worth(color, piece, square)).sum::<f64>();
        Piece::ALL.into_iter().map(total).sum()
    };
    army(board.side_to_move()) - army(!board.side_to_move())
}

/// From −3 in a corner to 3 in the centre.
fn centrality(square: Square) -> f64 {
    let from_edge = |line: u8| f64::from(line.min(7 - line));
    from_edge(square.file() as u8) + from_edge(square.rank() as u8) - 3.0
}

/// The legal moves, with captures of large pieces first so that the search can cut off early.
fn moves(board: &Board, only_captures: bool) -> Vec<Move> {
    let enemies = board.colors(!board.side_to_move());
    let mut moves = Vec::new();
    board.generate_moves(|mut group| {
        if only_captures {
            group.to &= enemies;
        }
        moves.extend(group);
        false
    });
    moves.sort_by_key(|m| std::cmp::Reverse(board.piece_on(m.to).filter(|_| enemies.has(m.to))));
    moves
}

fn after(board: &Board, chosen: Move) -> Board {
    let mut next = board.clone();
    next.play_unchecked(chosen);
    next
}
