//! What the translator and the agent agree on.
