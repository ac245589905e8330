/* scheduler.hopi for Spin, state for state. */
#define CYCLERS 15
#define TAU d_step { skip }
#define PASS turn[(_pid + 1) % CYCLERS]!0
#define CYCLE TAU; if :: PASS; TAU :: TAU; PASS fi
chan turn[CYCLERS] = [0] of { bit };

active proctype First() {
  do
  :: CYCLE; turn[_pid]?0
  od
}

active [CYCLERS - 1] proctype Other() {
  do
  :: turn[_pid]?0; CYCLE
  od
}
