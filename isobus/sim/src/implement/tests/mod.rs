mod connecting;
mod garbage;
mod scripted;
mod traces;
mod values;
