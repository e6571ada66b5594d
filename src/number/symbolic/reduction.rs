//! Rewrites a form until equal numbers look alike, and reads its sign off.

use super::primes::{factors, small};
use super::{Algebra, Atom, Form, MOST_BITS, Monomial};
use crate::number::rational::{Rational, floor_at, integer, power, ratio, times};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::cmp::Ordering;

/// Returns a prime p by which this root of unity can be rewritten, if there is one. A turn is a sum
/// of fractions, each with a power of one prime as its denominator. The p roots of unity that lie
/// 1/p of a turn apart add up to zero, so one of them is spare: the one whose fraction for p is at
/// least (p - 1)/p.
fn spare_for(turn: &Rational) -> Option<u32> {
    factors(turn.denom().clone()).into_iter().find_map(|(prime, count)| {
        let (whole, prime) = (prime.pow(count), small(&prime)?);
        let share = (turn.numer() * (turn.denom() / &whole).modinv(&whole)?).mod_floor(&whole);
        (share * prime / whole == (prime - 1).into()).then_some(prime)
    })
}

impl Algebra {
    /// Returns how a real `form` compares with zero, if it cancels or all its terms agree in sign.
    pub fn sign(&mut self, form: &Form) -> Option<Ordering> {
        let mut form = self.reduced(form)?;
        while let Some(divisor) = self.outermost_divisor(&form) {
            let cleared = self.product(&form, &Form::of(divisor))?;
            form = self.reduced(&cleared)?;
        }
        if self.with_gauss_sums(&form)?.0.is_empty() {
            return Some(Ordering::Equal);
        }
        let sign = |(term, by): (&Monomial, &Rational)| {
            let sign = if by.is_positive() { Ordering::Greater } else { Ordering::Less };
            self.is_positive(term).then_some(sign)
        };
        form.0.iter().map(sign).reduce(|all, next| all.filter(|_| all == next))?
    }

    /// Returns the form with whole powers of primes and sums multiplied out, and with no spare root
    /// of unity.
    pub(super) fn reduced(&mut self, form: &Form) -> Option<Form> {
        let (mut waiting, mut done) = (form.clone(), Form::default());
        while let Some((term, by)) = waiting.0.pop_first() {
            match self.rewritten(&term) {
                Some(equal) => self.add(&mut waiting, &by, &equal?)?,
                None => self.add_term(&mut done, term, by)?,
            }
        }
        Some(done)
    }

    /// Applies one rule that brings a term nearer to the reduced form. The outer `None` means that
    /// no rule applies, and the inner one that it would be too much work.
    fn rewritten(&mut self, term: &Monomial) -> Option<Option<Form>> {
        for (&atom, exponent) in term.powers.iter().rev() {
            let (factor, taken) = match (&self.atoms[atom], floor_at(exponent, 0)) {
                (Atom::Prime(prime), whole) if !whole.is_zero() => {
                    let fits = |it: &i32| prime.bits() * u64::from(it.unsigned_abs()) <= MOST_BITS;
                    let Some(count) = whole.to_i32().filter(fits) else { return Some(None) };
                    (Form::rational(&integer(prime.clone()).pow(count)), integer(whole))
                }
                (Atom::Base(sum), whole) if whole.is_positive() => (sum.clone(), Rational::one()),
                _ => continue,
            };
            let mut rest = term.clone();
            rest.raise(atom, &-taken);
            return Some(self.product(&Form::of(rest), &factor));
        }
        let prime = spare_for(&term.turn)?;
        let other = |step: u32| (term.turned(&ratio(step.into(), prime.into())), -Rational::one());
        Some(Some(Form((1..prime).map(other).collect())))
    }

    /// Returns the power of a sum that clears that sum from all denominators. The newest such sum
    /// comes first, and the divisors inside it later.
    fn outermost_divisor(&self, form: &Form) -> Option<Monomial> {
        let powers = form.0.keys().flat_map(|term| &term.powers);
        let (atom, exponent) = powers
            .filter(|(atom, it)| it.is_negative() && matches!(self.atoms[**atom], Atom::Base(_)))
            .map(|(atom, exponent)| (*atom, -floor_at(exponent, 0)))
            .max()?;
        Some(Monomial { turn: Rational::zero(), powers: [(atom, integer(exponent))].into() })
    }

    /// Rewrites the square roots of primes as sums of roots of unity, as √2 is 2 cos(π/4). It does
    /// so only for primes whose roots of unity the form has already.
    fn with_gauss_sums(&mut self, form: &Form) -> Option<Form> {
        let order = form.0.keys().fold(BigInt::one(), |all, term| all.lcm(term.turn.denom()));
        let mut sum = Form::default();
        for (term, by) in &form.0 {
            let (mut rest, mut roots) = (term.clone(), Form::rational(by));
            for (&atom, _) in term.powers.iter().filter(|(_, exponent)| **exponent >= power(-1)) {
                if let Atom::Prime(prime) = &self.atoms[atom]
                    && let Some(prime) = small(prime).filter(|prime| (&order % prime).is_zero())
                {
                    rest.raise(atom, &-power(-1));
                    let root = self.gauss_sum(prime)?;
                    roots = self.product(&roots, &root)?;
                }
            }
            let whole = self.product(&roots, &Form::of(rest))?;
            self.add(&mut sum, &Rational::one(), &whole)?;
        }
        self.reduced(&sum)
    }

    /// Returns √p as a Gauss sum. For an odd p, the roots of unity at k²/p turns add up to √p, or
    /// to i √p if p mod 4 = 3.
    fn gauss_sum(&mut self, prime: u32) -> Option<Form> {
        let back = times(&integer(u8::from(prime % 4 == 3)), &-power(-2));
        let turns = match prime {
            2 => vec![power(-3), -power(-3)],
            _ => (0..prime).map(|k| ratio((k * k).into(), prime.into()) + &back).collect(),
        };
        let mut sum = Form::default();
        for turn in turns {
            self.add(&mut sum, &Rational::one(), &Form::turn(&turn))?;
        }
        Some(sum)
    }
}
