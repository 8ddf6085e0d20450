//! Rows of a Hadamard matrix, in O(p) bits of memory.

/// Paley's matrix of order q + 1, for a prime q ≡ 3 (mod 4), cut to its first p columns.
///
/// Such primes are dense, so a cycle is barely longer than p, where Sylvester's powers of two
/// could double it. Without the constant row and column, each row is a rotation of one sequence.
#[derive(Clone, Debug)]
pub(super) struct Hadamard {
    prime: usize,
    /// Bit j is set unless j is a non-zero square modulo q. It holds two periods, so that every
    /// rotation is a run of consecutive bits.
    sequence: Vec<u64>,
}

impl Hadamard {
    pub fn new(dimension: usize) -> Self {
        let is_prime = |q: usize| (3..=q.isqrt()).step_by(2).all(|d| !q.is_multiple_of(d));
        // The construction also holds for q = 1, which gives order 2.
        let mut prime = if dimension <= 2 { 1 } else { (dimension - 1) | 3 };
        while !is_prime(prime) {
            prime += 4;
        }
        let mut sequence = vec![u64::MAX; 2 * prime / 64 + 3];
        for root in 1..=prime as u64 / 2 {
            let square = (root * root % prime as u64) as usize;
            for j in [square, square + prime] {
                sequence[j / 64] &= !(1 << (j % 64));
            }
        }
        Self { prime, sequence }
    }

    pub fn order(&self) -> usize {
        self.prime + 1
    }

    /// The signs in columns 64·`index` onwards of `row`; a set bit is −1.
    pub fn word(&self, row: usize, index: usize) -> u64 {
        if row == self.prime {
            return 0;
        }
        let (first, shift) = (row / 64 + index, row % 64);
        let window = (u128::from(self.sequence[first + 1]) << 64
            | u128::from(self.sequence[first]))
            >> shift;
        let constant_column = if index == self.prime / 64 { 1 << (self.prime % 64) } else { 0 };
        window as u64 & !constant_column
    }
}

#[cfg(test)]
mod tests {
    use super::Hadamard;

    #[test]
    fn columns_are_orthogonal() {
        for dimension in (1..=70).chain([127, 128, 129, 200]) {
            let matrix = Hadamard::new(dimension);
            let bit = |row, column: usize| matrix.word(row, column / 64) >> (column % 64) & 1;
            assert!((dimension..dimension + 25).contains(&matrix.order()));
            for (i, j) in (0..dimension).flat_map(|i| (0..i).map(move |j| (i, j))) {
                let agreements =
                    (0..matrix.order()).filter(|&row| bit(row, i) == bit(row, j)).count();
                assert_eq!(2 * agreements, matrix.order(), "p = {dimension}, columns {i} and {j}");
            }
        }
    }
}
