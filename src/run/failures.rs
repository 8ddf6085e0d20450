/// The count of trials in which a value was not finite, and of those whose values never came.
#[derive(Clone, Debug, Default)]
pub(crate) struct Failures {
    pub(crate) total: u64,
    pub(crate) streak: u64,
    pub(crate) given_up: u64,
    /// Some trial has been of use, so the answer is more than the untested start.
    pub(crate) has_learned: bool,
}

impl Failures {
    #[inline]
    pub(super) fn succeed(&mut self) {
        (self.streak, self.has_learned) = (0, true);
    }

    /// A failure that the method has excused extends the streak only under the user's own limit.
    pub(super) fn fail(&mut self, is_excused: bool, has_own_limit: bool) {
        self.total += 1;
        self.streak += u64::from(has_own_limit || !is_excused);
        self.has_learned |= is_excused;
    }
}
