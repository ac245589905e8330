/* requests.hopi for Spin, state for state. Promela has no new names, so each client keeps one channel for its replies. */
#define CLIENTS 12
#define TAU d_step { skip }
chan request = [0] of { byte };
chan reply[CLIENTS] = [0] of { bit };

active [CLIENTS] proctype Client() {
  do
  :: request!_pid; reply[_pid]?0; TAU
  od
}

active [2] proctype Server() {
  byte client;
  do
  :: request?client; TAU; reply[client]!0
  od
}
