/* requests.hopi for Spin, state for state. Promela has no new names, so a server notes the number of its client. */
#define CLIENTS 12
#define ME (_pid + 1)
#define REQUEST(server) d_step { !serving[server] -> serving[server] = ME }
#define REPLY(server) d_step { serving[server] == ME && ready[server] -> serving[server] = 0; ready[server] = 0 }
byte serving[2];
bit ready[2];

active [CLIENTS] proctype Client() {
  do
  :: if :: REQUEST(0) :: REQUEST(1) fi;
     if :: REPLY(0) :: REPLY(1) fi;
     d_step { skip }
  od
}

active [2] proctype Server() {
  do
  :: d_step { serving[_pid - CLIENTS] && !ready[_pid - CLIENTS] -> ready[_pid - CLIENTS] = 1 }
  od
}
