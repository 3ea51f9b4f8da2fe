//! Executes the code of one scan.

use std::ops::Range;
use std::time::Duration;

use uagraft_gateway_protocol::Memory;

use super::memory::Memories;
use super::{Cause, Halt, Machine, State};
use crate::script::code::{Bank, Code, Op, float, word};

pub(super) const MOST_CALLS: usize = 64;
/// A fuzzer makes many endless loops, and would spend all its time in them.
#[allow(unexpected_cfgs, reason = "only fuzz/instrument sets it")]
pub(super) const MOST_STATEMENTS: usize = if cfg!(fuzzing) { 100_000 } else { 50_000_000 };

pub(super) struct Processor<'a> {
    code: &'a Code,
    memories: &'a mut Memories,
    state: &'a mut State,
    clock: Duration,
    /// For a host: the machine with the tables and the block, and its time.
    hosted: Option<(&'a mut Machine, Duration)>,
    /// The position of the next operation.
    next: usize,
    /// Where the open calls return to.
    returns: Vec<usize>,
    stack: Vec<i64>,
    /// How many statements the watchdog still allows.
    allowed: usize,
}

#[derive(PartialEq, Eq)]
enum Stop {
    Ended,
    Yielded,
}

impl<'a> Processor<'a> {
    pub(super) fn new(
        code: &'a Code,
        memories: &'a mut Memories,
        state: &'a mut State,
        clock: Duration,
    ) -> Self {
        Self {
            code,
            memories,
            state,
            clock,
            hosted: None,
            next: 0,
            returns: Vec::new(),
            stack: Vec::new(),
            allowed: MOST_STATEMENTS,
        }
    }

    pub(super) fn hosting(mut self, machine: &'a mut Machine, now: Duration) -> Self {
        self.hosted = Some((machine, now));
        self
    }

    /// Has the watchdog allow so many times as much.
    pub(super) fn patient(mut self, factor: usize) -> Self {
        self.allowed *= factor;
        self
    }

    /// Runs `INIT` alone.
    pub(super) fn start(mut self) -> Result<(), Halt> {
        self.init().map_err(|cause| self.locate(cause))
    }

    pub(super) fn scan(mut self, is_first: bool) -> Result<(), Halt> {
        self.init_and_body(is_first)
            .map_err(|cause| self.locate(cause))
    }

    fn init(&mut self) -> Result<(), Cause> {
        match self.code.init.map(|init| self.run(init)).transpose()? {
            Some(Stop::Yielded) => Err(Cause::YieldInInit),
            _ => Ok(()),
        }
    }

    fn init_and_body(&mut self, is_first: bool) -> Result<(), Cause> {
        if is_first {
            self.init()?;
        }
        self.returns = std::mem::take(&mut self.state.resume);
        let start = self.returns.pop().unwrap_or(self.code.body);
        if self.run(start)? == Stop::Yielded {
            self.returns.push(self.next);
            self.state.resume = std::mem::take(&mut self.returns);
        }
        Ok(())
    }

    fn run(&mut self, start: usize) -> Result<Stop, Cause> {
        self.next = start;
        loop {
            let op = self.code.ops[self.next];
            self.next += 1;
            match op {
                Op::Step => self.count_statements(1)?,
                Op::Push(value) => self.stack.push(value),
                Op::Clock => self.push_clock(),
                Op::Load(bank, index) => self.load(bank, index),
                Op::LoadAt(bank) => {
                    let index = self.pop_index(bank)?;
                    self.load(bank, index);
                }
                Op::Store(bank, index) => {
                    let value = self.pop();
                    self.store(bank, index, value);
                }
                Op::StoreAt(bank) => {
                    let value = self.pop();
                    let index = self.pop_index(bank)?;
                    self.store(bank, index, value);
                }
                Op::ToFloat(below) => {
                    let at = self.stack.len() - 1 - below;
                    self.stack[at] = word(self.stack[at] as f64);
                }
                Op::Unary(compute) => self.unary(compute),
                Op::Binary(compute) => self.binary(compute),
                Op::Ternary(compute) => {
                    let third = self.pop();
                    self.binary(|a, b| compute(a, b, third));
                }
                Op::Divide(_) if *self.top() == 0 => return Err(Cause::DivisionByZero),
                Op::Divide(compute) => self.binary(compute),
                Op::FloatUnary(compute) => self.unary(|x| word(compute(float(x)))),
                Op::FloatBinary(compute) => self.binary(|x, y| word(compute(float(x), float(y)))),
                Op::FloatCompare(holds) => self.binary(|x, y| holds(float(x), float(y)).into()),
                Op::FloatToInteger(compute) => self.unary(|x| compute(float(x))),
                Op::Axis(reading) => {
                    let axis = self.pop();
                    self.stack.push(self.state.axes.read(axis, reading));
                }
                Op::Jump(to) => self.next = to,
                Op::JumpUnless(to) => {
                    if self.pop() == 0 {
                        self.next = to;
                    }
                }
                Op::ShortCircuit { decided_by, to } => {
                    if (*self.top() != 0) == decided_by {
                        self.next = to;
                    } else {
                        self.pop();
                    }
                }
                Op::Call(_) if self.returns.len() == MOST_CALLS => return Err(Cause::CallsTooDeep),
                Op::Call(to) => self.returns.push(std::mem::replace(&mut self.next, to)),
                Op::Return => match self.returns.pop() {
                    Some(to) => self.next = to,
                    None => return Ok(Stop::Ended),
                },
                Op::Yield => return Ok(Stop::Yielded),
                Op::Fill(bank) => self.fill(bank)?,
                Op::Copy(memory) => self.copy(memory)?,
                Op::Ring => self.ring()?,
                Op::Fault(code) => return Err(Cause::Fault(code)),
                Op::MoveAbsolute => self.move_absolute(),
                Op::LoadRegister(register) => {
                    let value = self.hosted().0.load_register(register);
                    self.stack.push(value);
                }
                Op::StoreRegister(register) => {
                    let value = self.pop();
                    self.hosted().0.store_register(register, value);
                }
                Op::CallBlock => {
                    let is_first = self.pop() != 0;
                    let (machine, now) = self.hosted();
                    machine.call_block(is_first, *now);
                }
            }
        }
    }

    fn hosted(&mut self) -> &mut (&'a mut Machine, Duration) {
        self.hosted.as_mut().expect("only a host has such code")
    }

    fn count_statements(&mut self, count: usize) -> Result<(), Cause> {
        self.allowed = self.allowed.checked_sub(count).ok_or(Cause::Watchdog)?;
        Ok(())
    }

    fn pop(&mut self) -> i64 {
        self.stack.pop().expect("every operand was compiled")
    }

    fn top(&mut self) -> &mut i64 {
        self.stack.last_mut().expect("every operand was compiled")
    }

    fn unary(&mut self, compute: impl FnOnce(i64) -> i64) {
        let top = self.top();
        *top = compute(*top);
    }

    fn binary(&mut self, compute: impl FnOnce(i64, i64) -> i64) {
        let right = self.pop();
        self.unary(|left| compute(left, right));
    }

    fn push_clock(&mut self) {
        let milliseconds = i64::try_from(self.clock.as_millis()).unwrap_or(i64::MAX);
        self.stack.push(milliseconds);
    }

    fn load(&mut self, bank: Bank, index: usize) {
        let (integers, widths) = (&self.memories.integers, self.code.map.widths);
        self.stack.push(match bank {
            Bank::Integer => integers[index].into(),
            Bank::Double | Bank::Long => {
                let items = &integers[index..index + bank.items(widths) as usize];
                widths.join(items).expect("a place has an item")
            }
            Bank::Float => word(self.memories.floats[index]),
        });
    }

    fn store(&mut self, bank: Bank, index: usize, value: i64) {
        let (integers, widths) = (&mut self.memories.integers, self.code.map.widths);
        match bank {
            Bank::Integer => integers[index] = widths.wrap(value),
            Bank::Double | Bank::Long => {
                let parts = widths.split(value, bank.items(widths));
                for (item, part) in integers[index..].iter_mut().zip(parts) {
                    *item = part;
                }
            }
            Bank::Float => self.memories.floats[index] = widths.round(float(value)),
        }
    }

    fn pop_index(&mut self, bank: Bank) -> Result<usize, Cause> {
        let count = bank.items(self.code.map.widths).into();
        Ok(self.pop_range(bank.memory(), count)?.start)
    }

    /// Pops the index of the first of `count` items.
    fn pop_range(&mut self, memory: Memory, count: i64) -> Result<Range<usize>, Cause> {
        let index = self.pop();
        if count == 0 {
            return Ok(0..0);
        }
        match (usize::try_from(index), usize::try_from(count)) {
            (Ok(start), Ok(items)) if start.saturating_add(items) <= self.code.items(memory) => {
                Ok(start..start + items)
            }
            _ => Err(Cause::OutOfRange {
                memory,
                index,
                count,
            }),
        }
    }

    fn fill(&mut self, bank: Bank) -> Result<(), Cause> {
        let (value, count) = (self.pop(), self.pop());
        let widths = self.code.map.widths;
        let size = bank.items(widths);
        let range = self.pop_range(bank.memory(), count.saturating_mul(size.into()))?;
        self.count_statements(range.len())?;
        match bank {
            Bank::Integer => self.memories.integers[range].fill(widths.wrap(value)),
            Bank::Float => self.memories.floats[range].fill(widths.round(float(value))),
            Bank::Double | Bank::Long => {
                for index in range.step_by(size as usize) {
                    self.store(bank, index, value);
                }
            }
        }
        Ok(())
    }

    fn copy(&mut self, memory: Memory) -> Result<(), Cause> {
        let count = self.pop();
        let from = self.pop_range(memory, count)?;
        let to = self.pop_range(memory, count)?.start;
        self.count_statements(from.len())?;
        match memory {
            Memory::Integer => self.memories.integers.copy_within(from, to),
            Memory::Float => self.memories.floats.copy_within(from, to),
        }
        Ok(())
    }

    fn ring(&mut self) -> Result<(), Cause> {
        let index = self.pop_index(Bank::Integer)?;
        let word = u32::try_from(index).expect("a script declares fewer than 2^32 items");
        self.state.doorbells.insert(word);
        Ok(())
    }

    fn move_absolute(&mut self) {
        let (velocity, position, axis) = (float(self.pop()), float(self.pop()), self.pop());
        self.state
            .axes
            .move_absolute(axis, position, velocity, self.clock);
    }

    /// Says where the last operation was written.
    fn locate(&self, cause: Cause) -> Halt {
        let origin_before = |next: &usize| self.code.origin(next - 1);
        let innermost_first = [&self.next].into_iter().chain(self.returns.iter().rev());
        let mark = innermost_first
            .filter_map(origin_before)
            .find_map(|origin| origin.mark);
        Halt {
            cause,
            frame: self.code.frame,
            script_line: origin_before(&self.next).map_or(0, |origin| origin.script_line),
            source: mark.map(|mark| self.code.marks[mark].clone()),
        }
    }
}
