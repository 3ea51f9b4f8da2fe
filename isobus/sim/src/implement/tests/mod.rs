mod connecting;
mod scripted;
mod traces;
mod values;
