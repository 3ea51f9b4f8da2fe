//! `tc`, with native implements, and with old ones through the agent.

mod breaks;
mod guide;
mod old_implement;
mod positions;
mod refusals;
mod rig;
mod whole_runs;
