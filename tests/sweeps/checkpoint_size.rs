//! A checkpoint stays as small as the manual says, also just before a fit.

use spsa_opt::Spsa;

use crate::support::*;

#[test]
fn the_largest_checkpoint_is_under_three_megabytes() {
    let config = Spsa::new(&[1.0; 200]).seed(1).budget(20_000);
    let mut optimizer = config.optimizer(noisy(sphere, 0.1, 1)).unwrap();
    for _ in 0..40 {
        assert_eq!(optimizer.by_ref().take(50).flatten().count(), 50);
        let bytes = optimizer.checkpoint().to_bytes().unwrap().len();
        assert!(bytes < 3_000_000, "{bytes}");
    }
}
