//! Irrational numbers as exact formulas, to prove what no bounds can: that sin(π) is 0.
//!
//! A [`Form`] is a sum of rational multiples of monomials. A monomial is a root of unity times
//! rational powers of atoms, such as π, a prime, or e to the power of another monomial. A power
//! `atom^c` means exp(c log(atom)) for one fixed logarithm, so exponents always add. Sines are
//! exponentials of imaginary numbers, which makes their identities plain algebra.
//!
//! Every rewriting keeps the value. So a form that cancels is zero, but a zero need not cancel.

mod primes;
mod reduction;

use super::rational::{Rational, floor_at, integer, minus, over, plus, power, ratio, times};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use primes::factors;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// The most terms that one algebra may write in all. After that it proves nothing more.
const WORK: usize = 2_000_000;
/// The most bits of a coefficient's numerator or denominator.
const MOST_BITS: u64 = 1 << 14;
/// A sum of up to this many terms is tested for being the square root of a rational.
const MOST_SQUARED_TERMS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Form(BTreeMap<Monomial, Rational>);

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Monomial {
    /// The angle of the monomial's root of unity, in turns from 0 up to 1.
    turn: Rational,
    /// The exponent of each atom, by the atom's number. No exponent is zero.
    powers: BTreeMap<usize, Rational>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Atom {
    Pi,
    /// A prime, or a factor that is too large to split.
    Prime(BigInt),
    /// A sum above zero, which is multiplied out only where its exponent reaches 1.
    Base(Form),
    Exp(Monomial),
    /// The logarithm of an atom above zero.
    Log(usize),
    /// A real number of which nothing is known, by the caller's name for it.
    Unknown(usize),
}

/// The atoms that forms share. An operation gives `None` if it would be too much work.
#[derive(Clone, Debug, Default)]
pub(crate) struct Algebra {
    /// The atoms, each after those that it is made of.
    atoms: Vec<Atom>,
    numbers: BTreeMap<Atom, usize>,
    spent: usize,
}

impl Monomial {
    fn turned(&self, by: &Rational) -> Self {
        let turn = plus(&self.turn, by);
        Self { turn: minus(&turn, &integer(floor_at(&turn, 0))), powers: self.powers.clone() }
    }

    fn raise(&mut self, atom: usize, by: &Rational) {
        let exponent = plus(&self.powers.remove(&atom).unwrap_or_default(), by);
        self.powers.extend((!exponent.is_zero()).then_some((atom, exponent)));
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = self.turned(&other.turn);
        other.powers.iter().for_each(|(atom, exponent)| product.raise(*atom, exponent));
        product
    }

    /// Returns the monomial's only atom, if that has the exponent 1.
    fn lone_atom(&self) -> Option<usize> {
        let (atom, exponent) = self.powers.first_key_value()?;
        (self.powers.len() == 1 && exponent.is_one()).then_some(*atom)
    }
}

impl Form {
    pub fn rational(value: &Rational) -> Self {
        Self(
            Some((Monomial::default(), value.clone()))
                .into_iter()
                .filter(|it| !it.1.is_zero())
                .collect(),
        )
    }

    fn of(monomial: Monomial) -> Self {
        Self([(monomial, Rational::one())].into())
    }

    /// Returns the root of unity exp(2πi · `turn`).
    fn turn(turn: &Rational) -> Self {
        Self::of(Monomial::default().turned(turn))
    }

    pub fn term_count(&self) -> usize {
        self.0.len()
    }
}

impl Algebra {
    pub fn pi(&mut self) -> Form {
        Form::of(self.monomial(Atom::Pi))
    }

    pub fn unknown(&mut self, name: usize) -> Form {
        Form::of(self.monomial(Atom::Unknown(name)))
    }

    /// Adds `weight` times `form` to `sum`.
    pub fn add(&mut self, sum: &mut Form, weight: &Rational, form: &Form) -> Option<()> {
        form.0.iter().try_for_each(|(it, by)| self.add_term(sum, it.clone(), times(weight, by)))
    }

    pub fn weighted(&mut self, form: &Form, weight: &Rational) -> Option<Form> {
        self.product(form, &Form::rational(weight))
    }

    pub fn difference(&mut self, a: &Form, b: &Form) -> Option<Form> {
        let mut difference = self.weighted(b, &-Rational::one())?;
        self.add(&mut difference, &Rational::one(), a).map(|()| difference)
    }

    pub fn product(&mut self, a: &Form, b: &Form) -> Option<Form> {
        // One long product must not use up the work that short ones need.
        if a.term_count() * b.term_count() > WORK / 16 {
            return None;
        }
        let mut product = Form::default();
        for ((a, by), (b, and_by)) in a.0.iter().flat_map(|a| b.0.iter().map(move |b| (a, b))) {
            self.add_term(&mut product, a.times(b), times(by, and_by))?;
        }
        Some(product)
    }

    /// Returns `base` to the power of `exponent`, for a `base` above zero.
    pub fn power(&mut self, base: &Form, exponent: &Rational) -> Option<Form> {
        let mut monomial = self.as_monomial(base)?;
        monomial.powers.values_mut().for_each(|own| *own = times(own, exponent));
        Some(Form::of(monomial))
    }

    /// Returns the natural logarithm of a `form` above zero.
    pub fn logarithm(&mut self, form: &Form) -> Option<Form> {
        let mut sum = Form::default();
        for (atom, exponent) in self.as_monomial(form)?.powers {
            let logarithm = match &self.atoms[atom] {
                Atom::Exp(argument) => argument.clone(),
                _ => self.monomial(Atom::Log(atom)),
            };
            self.add_term(&mut sum, logarithm, exponent)?;
        }
        Some(sum)
    }

    pub fn exponential(&mut self, form: &Form) -> Option<Form> {
        let mut product = Monomial::default();
        for (term, by) in self.reduced(form)?.0 {
            match term.lone_atom().map(|atom| &self.atoms[atom]) {
                Some(Atom::Pi) if term.turn == power(-2) => {
                    product = product.turned(&times(&by, &power(-1)));
                }
                Some(&Atom::Log(atom)) if term.turn.is_zero() => product.raise(atom, &by),
                _ => product.raise(self.number(Atom::Exp(term)), &by),
            }
        }
        Some(Form::of(product))
    }

    /// Returns sin(`angle` + `quarter_turns` × π/2), which is the mean of two exponentials.
    pub fn sine(&mut self, angle: &Form, quarter_turns: u32) -> Option<Form> {
        let mut sum = Form::default();
        for quarter in [power(-2), -power(-2)] {
            let imaginary = self.product(angle, &Form::turn(&quarter))?;
            let lead = Form::turn(&times(&quarter, &integer(i64::from(quarter_turns) - 1)));
            let circling = self.exponential(&imaginary)?;
            let half = self.product(&circling, &lead)?;
            self.add(&mut sum, &power(-1), &half)?;
        }
        Some(sum)
    }

    /// Rewrites a `form` above zero as a product of powers of atoms above zero.
    fn as_monomial(&mut self, form: &Form) -> Option<Monomial> {
        let form = self.reduced(form)?;
        let (first, by) = form.0.first_key_value()?;
        if form.term_count() == 1 && self.is_positive(first) {
            return Some(first.times(&self.primes_of(by, &Rational::one())));
        }
        if let Some(square) = self.rational_square(&form) {
            return Some(self.primes_of(&square, &power(-1)));
        }
        let base = self.weighted(&form, &over(&Rational::one(), &by.abs()))?;
        Some(self.monomial(Atom::Base(base)).times(&self.primes_of(by, &Rational::one())))
    }

    /// Returns the square of a short form, if that is rational. This is what finds that cos(π/4) is
    /// the root of 1/2.
    fn rational_square(&mut self, form: &Form) -> Option<Rational> {
        let square =
            (form.term_count() <= MOST_SQUARED_TERMS).then(|| self.product(form, form))??;
        let mut terms = self.reduced(&square)?.0;
        terms.remove(&Monomial::default()).filter(|_| terms.is_empty())
    }

    /// Returns the magnitude of `value`, which is not zero, to the power of `exponent`.
    fn primes_of(&mut self, value: &Rational, exponent: &Rational) -> Monomial {
        let mut product = Monomial::default();
        for (whole, sign) in [(value.numer().abs(), 1), (value.denom().clone(), -1)] {
            for (prime, count) in factors(whole) {
                let own = ratio(BigInt::from(count) * sign, BigInt::one());
                product.raise(self.number(Atom::Prime(prime)), &times(&own, exponent));
            }
        }
        product
    }

    fn is_positive(&self, monomial: &Monomial) -> bool {
        let is_positive = |atom: &usize| match &self.atoms[*atom] {
            Atom::Pi | Atom::Prime(_) | Atom::Base(_) => true,
            Atom::Exp(argument) => self.is_real(argument),
            Atom::Log(of) => matches!(self.atoms[*of], Atom::Pi | Atom::Prime(_)),
            Atom::Unknown(_) => false,
        };
        monomial.turn.is_zero() && monomial.powers.keys().all(is_positive)
    }

    /// Whether a monomial is known to be real. Exponentials inside exponentials count as unknown,
    /// which keeps this from recursing.
    fn is_real(&self, monomial: &Monomial) -> bool {
        let is_real = |atom: &usize| match &self.atoms[*atom] {
            Atom::Exp(argument) => *argument == Monomial::default(),
            _ => true,
        };
        monomial.turn.is_zero() && monomial.powers.keys().all(is_real)
    }

    fn number(&mut self, atom: Atom) -> usize {
        *self.numbers.entry(atom).or_insert_with_key(|atom| {
            self.atoms.push(atom.clone());
            self.atoms.len() - 1
        })
    }

    fn monomial(&mut self, atom: Atom) -> Monomial {
        Monomial { turn: Rational::zero(), powers: [(self.number(atom), Rational::one())].into() }
    }

    fn add_term(&mut self, sum: &mut Form, monomial: Monomial, by: Rational) -> Option<()> {
        self.spent += 1 + monomial.powers.len() / 4;
        if self.spent > WORK || by.numer().bits().max(by.denom().bits()) > MOST_BITS {
            return None;
        }
        match sum.0.entry(monomial) {
            Entry::Vacant(_) if by.is_zero() => {}
            Entry::Vacant(place) => drop(place.insert(by)),
            Entry::Occupied(mut place) => match plus(place.get(), &by) {
                total if total.is_zero() => drop(place.remove()),
                total => drop(place.insert(total)),
            },
        }
        Some(())
    }
}
