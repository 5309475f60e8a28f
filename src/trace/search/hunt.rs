//! The order in which inputs are tried.

use core::array;
use std::format;
use std::rc::Rc;
use std::vec::Vec;

use super::leads::{self, Lead};
use super::probe::{Finding, Probe, Prober};
use super::random::Random;
use super::worst::Worst;
use crate::Scalar;
use crate::trace::analysis::condition::slopes_by_inputs;

/// The promising points that are improved apart from each other, so that one peak does not draw them all.
const CAMPS: usize = 48;
const NEWTON_STEPS: usize = 12;

pub(super) struct Hunt<'a, T, const N: usize> {
    prober: Prober<'a, T, N>,
    random: Random,
    /// Each with its [`promise`].
    camps: Vec<([T; N], f64)>,
    /// The camp that the present move may improve.
    camp: usize,
    /// The evaluations kept back for shortening.
    reserve: usize,
}

type Probed<T, const N: usize> = Option<Rc<Probe<T, N>>>;

impl<'a, T: Scalar, const N: usize> Hunt<'a, T, N> {
    pub fn new(prober: Prober<'a, T, N>, seed: u64) -> Self {
        let reserve = ((N + 1) * T::DISTINCT_DIGITS as usize).min(prober.evaluations_left() / 4);
        Self { prober, random: Random(seed), camps: Vec::new(), camp: 0, reserve }
    }

    pub fn run(mut self) -> Worst<T, N> {
        self.explore();
        let worst = self.prober.worst.clone().expect("there is at least one evaluation");
        self.reserve = 0;
        let worst = if worst.finding > Finding::Within {
            self.shortened(worst)
        } else {
            self.explore();
            self.prober.worst.take().unwrap_or(worst)
        };
        self.prober.worst = None;
        let probe = Rc::into_inner(worst).expect("no move outlives the hunt");
        Worst::new(probe, self.prober.budget, self.prober.counts, self.prober.settings.seed)
    }

    /// Goes on until the evaluations are used up, as each move does.
    fn explore(&mut self) -> Option<()> {
        while self.prober.counts.tried <= self.prober.settings.evaluations / 5 {
            self.camp = self.prober.counts.tried % CAMPS;
            self.sample()?;
        }
        loop {
            self.camp = self.random.below(self.camps.len());
            match self.random.below(16) {
                0..3 if N > 1 => self.follow_several_leads(),
                0..8 => self.follow_a_lead(),
                8 => self.find_a_boundary(),
                9..12 => self.climb(),
                _ => (0..12).try_for_each(|_| self.sample().map(drop)),
            }?;
        }
    }

    fn probe(&mut self, inputs: [T; N]) -> Probed<T, N> {
        self.prober.evaluations_left().checked_sub(self.reserve + 1)?;
        let probe = self.prober.probe(inputs)?;
        match self.camps.get_mut(self.camp) {
            Some(camp) if promise(&probe) >= camp.1 => *camp = (inputs, promise(&probe)),
            Some(_) => {}
            None => self.camps.push((inputs, promise(&probe))),
        }
        Some(probe)
    }

    fn sample(&mut self) -> Probed<T, N> {
        let point = self.prober.domain.sample(&mut self.random);
        self.probe(point)
    }

    /// A new point, the camp's, or one near that.
    fn start(&mut self) -> Probed<T, N> {
        let camp = self.camps[self.camp].0;
        let point = match self.random.below(4) {
            0 => camp,
            1 => self.prober.domain.varied(camp, &mut self.random),
            _ => self.prober.domain.sample(&mut self.random),
        };
        self.probe(point)
    }

    fn climb(&mut self) -> Option<()> {
        (0..16).try_for_each(|_| {
            let point = self.prober.domain.varied(self.camps[self.camp].0, &mut self.random);
            self.probe(point).map(drop)
        })
    }

    /// Drives an intermediate result to its target by Newton's method, one input at a time.
    fn follow_a_lead(&mut self) -> Option<()> {
        let mut here = self.start()?;
        let Some(lead) = self.random.choose(leads::leads(&here.judgement.trace)) else {
            return Some(());
        };
        let (mut moved, mut setbacks) = (None, 0);
        for _ in 0..NEWTON_STEPS {
            let Some((input, point)) = self.newton_step(&here, lead) else { break };
            let next = self.probe(point)?;
            let [before, after] = [&here, &next].map(|probe| lead.gap(&probe.judgement.trace));
            let (before, after) = (before.unwrap_or(0.0), after.unwrap_or(f64::NAN));
            if after.abs() < 0.75 * before.abs() {
                (here, moved) = (next, Some(input));
            } else if after * before < 0.0 && self.random.below(4) == 0 {
                let is_like_here = |probe: &Probe<T, N>| {
                    lead.gap(&probe.judgement.trace).is_some_and(|gap| gap * before.signum() > 0.0)
                };
                return self.bisect(here.inputs, next.inputs, is_like_here);
            } else if setbacks + 1 < N.min(3) {
                setbacks += 1;
            } else {
                break;
            }
        }
        moved.map_or(Some(()), |input| self.look_beside(here.inputs, input))
    }

    /// An input, and the point at which the tangent along it meets the target, or leaves the range.
    fn newton_step(&mut self, here: &Probe<T, N>, lead: Lead) -> Option<(usize, [T; N])> {
        let (trace, domain) = (&here.judgement.trace, self.prober.domain);
        let (gap, slopes) = (lead.gap(trace)?, slopes_by_inputs(trace, lead.node));
        let steps = slopes.iter().zip(here.inputs).enumerate().map(|(input, (slope, x))| {
            let wanted = T::narrow(x.widen() - gap / slope);
            let allowed = domain.nearest(input, wanted);
            let weight = match () {
                () if !wanted.is_finite() || allowed == x => 0.0,
                () if allowed == wanted => 8.0,
                () => 1.0,
            };
            ((input, allowed), weight)
        });
        let (input, x) = self.random.choose(steps)?;
        Some((input, array::from_fn(|index| if index == input { x } else { here.inputs[index] })))
    }

    /// Drives two or three intermediate results to their targets at once, as where a sum of squares vanishes.
    fn follow_several_leads(&mut self) -> Option<()> {
        let mut here = self.start()?;
        let all = leads::leads(&here.judgement.trace);
        let count = 2 + self.random.below(N.min(3) - 1);
        let chosen: Vec<Lead> =
            (0..count).filter_map(|_| self.random.choose(all.iter().copied())).collect();
        let mut longest = f64::INFINITY;
        for step in 0..NEWTON_STEPS {
            let from = here.inputs.map(T::widen);
            let Some(shares) = leads::joint_step(&here.judgement.trace, &chosen, from) else {
                break;
            };
            let to = |input: usize| T::narrow(from[input] + from[input] * shares[input]);
            let point = array::from_fn(|input| self.prober.domain.nearest(input, to(input)));
            let length = shares.iter().map(|share| share.abs()).sum();
            if point == here.inputs || step > 2 && length > 0.75 * longest {
                break;
            }
            (here, longest) = (self.probe(point)?, length);
        }
        let input = self.random.below(N);
        self.look_beside(here.inputs, input)
    }

    /// At a target itself the roundings may happen to cancel, or the error be past telling.
    fn look_beside(&mut self, point: [T; N], input: usize) -> Option<()> {
        [2, 8, T::PRECISION / 2].into_iter().try_for_each(|bits| {
            let point = self.prober.domain.nudged(point, input, bits, &mut self.random);
            self.probe(point).map(drop)
        })
    }

    /// Closes in on the border between two points that differ in their branches, in whether their
    /// error is known, or in the sign of an intermediate result.
    fn find_a_boundary(&mut self) -> Option<()> {
        let (a, b) = (self.start()?, self.start()?);
        let (trace, other) = (&a.judgement.trace, &b.judgement.trace);
        let is_lost =
            |probe: &Probe<T, N>| matches!(probe.finding, Finding::Unknown | Finding::Undefined);
        let path = |probe: &Probe<T, N>| {
            let result = probe.judgement.plain;
            (
                leads::path(&probe.judgement.trace),
                (!result.origin.is_computed()).then(|| result.value().widen().to_bits()),
            )
        };
        let own_path = path(&a);
        if is_lost(&a) != is_lost(&b) && self.random.is_heads() {
            return self.bisect(a.inputs, b.inputs, |probe| is_lost(probe) == is_lost(&a));
        }
        if own_path != path(&b) && self.random.below(4) > 0 {
            return self.bisect(a.inputs, b.inputs, |probe| path(probe) == own_path);
        }
        let side = |lead: Lead, trace| lead.gap(trace).map(|gap| gap > 0.0);
        let crossed = leads::leads(trace).into_iter().filter(|&(lead, _)| {
            side(lead, other).is_some_and(|there| Some(there) != side(lead, trace))
        });
        let Some(lead) = self.random.choose(crossed) else { return Some(()) };
        let own_side = side(lead, trace);
        self.bisect(a.inputs, b.inputs, |probe| {
            lead.gap(&probe.judgement.trace).map(|gap| gap > 0.0) == own_side
        })
    }

    fn bisect(
        &mut self,
        mut a: [T; N],
        mut b: [T; N],
        is_like_a: impl Fn(&Probe<T, N>) -> bool,
    ) -> Option<()> {
        for _ in 0..64 {
            let middle = self.prober.domain.between(a, b);
            if middle == a || middle == b {
                break;
            }
            *(if is_like_a(&*self.probe(middle)?) { &mut a } else { &mut b }) = middle;
        }
        Some(())
    }

    /// Rounds all the inputs together, since some fail only in step, and then each alone.
    fn shortened(&mut self, mut worst: Rc<Probe<T, N>>) -> Rc<Probe<T, N>> {
        let domain = self.prober.domain;
        let alone = (0..N).filter(|_| N > 1).map(|input| input..input + 1);
        for chosen in core::iter::once(0..N).chain(alone) {
            for digits in 1..T::DISTINCT_DIGITS as usize {
                let short = array::from_fn(|input| {
                    let x = worst.inputs[input];
                    let short = format!("{x:.*e}", digits - 1).parse().ok();
                    short
                        .filter(|&short| chosen.contains(&input) && domain.has(input, short))
                        .unwrap_or(x)
                });
                let probe = if short == worst.inputs { None } else { self.prober.probe(short) };
                if let Some(probe) = probe.filter(|probe| probe.finding >= worst.finding) {
                    worst = probe;
                    break;
                }
            }
        }
        worst
    }
}

/// Where an error is unknown or the problem's own, there is little more to find.
fn promise<T, const N: usize>(probe: &Probe<T, N>) -> f64 {
    match probe.finding {
        Finding::Undefined => -2.0,
        Finding::TooSmall | Finding::LeftOut | Finding::Unknown => -1.0,
        Finding::UnknownAndIllConditioned | Finding::IllConditioned => 0.0,
        Finding::Within | Finding::Unstable => probe.spent,
    }
}
