/* philosophers.hopi for Spin, state for state. */
#define SEATS 16
bit taken[SEATS];

proctype Philosopher(byte first, second) {
  do
  :: d_step { !taken[first] -> taken[first] = 1 }
     d_step { !taken[second] -> taken[second] = 1 }
     d_step { taken[first] = 0; taken[second] = 0 }
  od
}

init {
  byte seat;
  atomic {
    for (seat : 0 .. SEATS - 2) { run Philosopher(seat, seat + 1) }
    run Philosopher(0, SEATS - 1)
  }
}
