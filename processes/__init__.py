"""The one way to start, talk to, watch and kill a child process. `child` is the parent's side, `server` the child's."""
